#!/usr/bin/env python3
"""Sweeps in one process: grids, cases, random draws, summaries, failures and memory."""
import functools
import itertools
import math
import os
import pty
import random
import re
import select
import statistics
import subprocess

from odectest import (MODELS, ODEC, SANITIZED, SCRATCH, execute, main, near, run, skip_if_sanitized,
                      write)

# x = x(0) exp(-k (t - t0)); z blows up at t0 + 1/b; a member stops when x falls to `floor`.
DECAY = """\
param k = 1, D = 5, b = 0, floor = -1e9, t0 = 0, T = 2
state x = 2*D, z = 1
state u[i] = i  for i in 1..2
x' = -k*x
z' = b*z^2
u[i]' = 0  for i in 1..2
stop when x <= floor
output half = x/2
time t0 to T
"""


@functools.cache
def simulator():
    execute(ODEC, "build", write("decay.ode", DECAY).name, "-o", "decay")
    return SCRATCH / "decay"


def decay(flags, **how):
    return execute(simulator(), *flags.split(), **how)


def refused(flags, *phrases):
    assert decay(flags, code=2).says(*phrases).out == "", flags


def test_a_grid_has_a_row_for_each_member_and_the_last_varies_fastest():
    result = decay("--sweep k=1:2:11 --sweep x=1,2,5")
    assert result.header == "member k x(0) t x z u[1] u[2] half status".split()
    assert [(row["member"], (row["k"], row["x(0)"])) for row in result.rows] == \
        list(enumerate(itertools.product([k / 10 for k in range(10, 21)], [1, 2, 5])))
    for row in result.rows:
        assert (row["t"], row["status"]) == (2, "ok")
        near(row["x"], row["x(0)"] * math.exp(-2 * row["k"]), rtol=1e-5)


def test_no_two_columns_have_one_name():
    model = ("param k = 1, member = 3\nstate status = member, k_ = 5\nstatus' = k\nk_' = 0\n"
             'output k, "t" = 7, "k_(0)" = 8\ntime 0 to 1\n')
    result = run(model, "--sweep", "k=2,2", "--sweep", "member=4,4", "--sweep", "k_=6,6")
    expected = {"member": 7, "k": 2, "member_": 4, "k_(0)": 6, "t": 1, "status_": 6, "k_": 6,
                "k__": 2, "t_": 7, "k_(0)_": 8, "status": "ok"}
    assert result.header == list(expected)
    near(result.last["status_"], expected["status_"], rtol=1e-12)
    assert {**result.last, "status_": 6} == expected


def test_ranges():
    def values(flags):
        return decay(flags).column("k")
    assert values("--sweep k=1e-3:1e3:7:log") == [1e-3, 1e-2, 0.1, 1, 10, 100, 1000]
    assert values("--sweep k=0.3:-0.1:5") == [0.3, 0.2, 0.1, 0, -0.1]
    assert values("--sweep k=10%:5") == [0.9, 0.95, 1, 1.05, 1.1]
    assert values("--sweep k=10%:3 --set k=0.37") == [0.333, 0.37, 0.407]
    assert values("--sweep k=4") == [4]
    assert decay("--sweep x=50%:3 --set D=2").column("x(0)") == [2, 4, 6]


def test_initial_values_and_spans_follow_a_swept_parameter():
    for row in decay("--sweep D=1,3 --sweep T=1,-1").rows:
        assert row["t"] == row["T"]
        near(row["x"], 2 * row["D"] * math.exp(-row["T"]), rtol=1e-5)


def test_arrays():
    assert decay("--sweep u=7,8 --select u").out == \
        "member,u(0),t,u[1],u[2],status\n0,7,2,7,7,ok\n1,8,2,8,8,ok\n"
    assert decay("--set u=0 --sweep u[2]=7 --select u").out == \
        "member,u[2](0),t,u[1],u[2],status\n0,7,2,0,7,ok\n"
    row = decay("--vary u=uniform(0,1)").last
    assert row["u[1](0)"] == row["u[1]"] != row["u[2]"] == row["u[2](0)"]


def test_cases_as_a_spreadsheet_saves_them():
    write("cases.csv", "\ufeffK;X(0);u[2]\r\n0,5;1;3\r\n\r\n1,5;2;4\r\n".encode("utf-16-le"))
    result = decay("--cases cases.csv --sweep T=1,2")
    assert result.header[:5] == ["member", "T", "k", "x(0)", "u[2](0)"]
    assert [(row["T"], row["k"], row["u[2]"]) for row in result.rows] == \
        [(1, 0.5, 3), (1, 1.5, 4), (2, 0.5, 3), (2, 1.5, 4)]
    for row in result.rows:
        near(row["x"], row["x(0)"] * math.exp(-row["k"] * row["T"]), rtol=1e-5)


def test_labels_among_the_cases_are_ignored_aloud():
    write("labelled.csv", ",run,k\n,A,1\n,B,2\n")
    assert decay("--cases labelled.csv").says("warning: ", "'run'").column("k") == [1, 2]


def test_ignored_labels_are_told_apart_from_another_warning():
    write("labelled.csv", "site,k\nnorth,1\n")
    write("heun.txt", "0 |\n1 | 1\n  | 1/2 1/2\n  | 1/2 1/2\n")
    decay("--cases labelled.csv --tableau heun.txt").says(
        "step doubling", "\nwarning: labelled.csv: columns without numbers are ignored: 'site'")


def test_wrong_cases():
    for text, phrases in [("k,flor\n1,2\n", ("bad.csv:1", "'floor'")),
                          ("k,D\n1,2\n3,\n", ("bad.csv:3",)),
                          ("k,half\n1,2\n", ("bad.csv:1", "output")),
                          ("x,x(0)\n1,2\n", ("bad.csv:1", "twice")),
                          ("k,D\n1,2 kg\n", ("bad.csv:2", "2 kg")),
                          ("1,2\n3,4\n", ("bad.csv:1", "header"))]:
        write("bad.csv", text)
        refused("--cases bad.csv", *phrases)
    refused("--cases absent.csv", "absent.csv")
    write("good.csv", "k\n1\n")
    refused("--cases good.csv -o ./good.csv", "cannot share")


def test_sweeps_that_cannot_work():
    refused("--sweep k=−1,2", "typeset minus")
    refused("--sweep k=1,2 --set D=0,5", "with a point")
    refused("--sweep k=1,2 --sweep k=3,4", "k is varied twice")
    refused("--sweep u=1,2 --vary u[1]=normal(0,1)", "u[1](0) is varied twice")
    refused("--sweep k=1,2 --set k=3", "both set and swept")
    refused("--sweep b=10%:3", "percentage of 0")
    refused("--sweep k=0:1:1", "counts the values")
    refused("--sweep k=0:1:1e10 --sweep D=0:1:1e10", "members")
    refused("--sweep k=1,2 --samples 5", "--vary")
    refused("--sweep k=1,2 --trace t.csv", "one run")
    refused("--sweep k=1,2 --steps --summary", "--every")
    refused("--sweep k=1:2:500 --at 1,3", "3 is outside the span")
    refused("--sweep t0=0,0.1 --every 1 --summary", "different times", "--at")
    refused("--sweep k=1,2 --threads 0", "--threads")
    refused("--sweep k=1,2 --schedule guided", "static or dynamic")


def test_rows_over_time():
    def times(flags):
        return [(row["member"], row["t"]) for row in decay(flags).rows]
    assert times("--sweep T=1,2.5 --every 1") == [(0, 0), (0, 1), (1, 0), (1, 1), (1, 2), (1, 2.5)]
    assert times("--sweep T=1,2.5 --at 0.5,2") == [(0, 0.5), (1, 0.5), (1, 2)]
    assert times("--sweep T=1,2 --step 1 --steps --method rk4") == \
        [(0, 0), (0, 1), (1, 0), (1, 1), (1, 2)]


def test_members_stop_at_their_own_times():
    for row in decay("--sweep k=0.25:3:100 --set floor=5").rows:
        half_life = math.log(2) / row["k"]
        assert row["status"] == ("stopped" if half_life < 2 else "ok")
        near(row["t"], min(half_life, 2), rtol=1e-5)


def test_a_failed_member_does_not_disturb_the_others():
    mixed = decay("--sweep k=1:2:40 --sweep b=0.1,0.8 --every 0.5 --select z", code=1)
    mixed.says("member 1 (k=1, b=0.8) failed at t = 1.2", "blows up", "decay.ode:5", "member 5 ",
               "40 of 80 members failed")
    assert "member 7 " not in mixed.err
    sound = decay("--sweep k=1:2:40 --sweep b=0.1 --every 0.5 --select z")
    assert [row["z"] for row in mixed.rows if row["status"] == "ok"] == sound.column("z")
    failed = [row for row in mixed.rows if row["member"] == 1]
    assert [row["t"] for row in failed[:-1]] == [0, 0.5, 1]
    assert {row["status"] for row in failed} == {"blowup"}
    near(failed[-1]["t"], 1.25, atol=1e-3)


def test_threads_change_no_byte():
    chance = random.Random(4)
    for rows in "", "--every 0.25", "--summary", "--summary --at 0.5,1", "--steps", "--lanes 1":
        flags = (f"--sweep b=0:0.51:{chance.randint(2, 9)} --sweep floor=0,3 {rows} --vary "
                 f"k=lognormal(0,2) --samples {chance.randint(5, 90)} --seed {chance.randrange(9)}")
        results = [decay(f"{flags} --stats --threads {threads}", code=1) for threads in (1, 2, 7)]
        said = {(result.out, re.sub(r"(threads|seconds)=\S+", "", result.err))
                for result in results}
        assert len(said) == 1 and results[2].stats["threads"] == 7, flags


def test_lanes_agree_with_one_lane_and_with_a_single_run():
    for method in "euler", "rk4", "rkf45", "dopri54", "esdirk23", "auto":
        flags = f"--set b=0.3 --method {method} --stats"
        wide = decay(f"{flags} --sweep k=1:2:70")
        narrow = decay(f"{flags} --sweep k=1:2:70 --lanes 1")
        assert wide.stats["lanes"] > narrow.stats["lanes"] == 1
        for a, b in zip(wide.rows, narrow.rows, strict=True):
            near(a["x"], b["x"], rtol=1e-5, what=method)
        assert decay(f"{flags} --set k=2 --final").last["x"] == narrow.last["x"]


def test_draws_follow_their_distributions():
    count = 5000
    result = decay(f"--vary k=uniform(1,3) --vary D=normal(4,2) --vary T=lognormal(-1,0.5) "
                   f"--samples {count} --select x")
    columns = list(zip(*((row["k"], row["D"], row["T"]) for row in result.rows)))
    laws = [lambda k: (k - 1) / 2, statistics.NormalDist(4, 2).cdf,
            lambda T: statistics.NormalDist(-1, 0.5).cdf(math.log(T))]
    for values, law in zip(columns, laws):
        gap = max(abs(law(value) - (i + 0.5) / count) for i, value in enumerate(sorted(values)))
        assert gap < 1.95 / math.sqrt(count), gap  # Kolmogorov's test at the 0.1% level
    for a, b in itertools.combinations(columns, 2):
        assert abs(statistics.correlation(a, b)) < 4 / math.sqrt(count)


def test_a_draw_depends_on_seed_member_and_name_alone():
    def draws(flags):
        return decay(f"--vary k=uniform(0,1) {flags}").column("k")
    first = draws("--samples 20")
    assert len(set(first)) == 20 and not set(first) & set(draws("--samples 20 --seed 1"))
    assert draws("--samples 90 --seed 0")[:20] == first
    assert draws("--sweep T=1,2 --vary D=normal(5,1) --samples 10 --lanes 1") == first


def check_statistics(row, values):
    cuts = statistics.quantiles(values, n=20, method="inclusive")
    assert (row["count"], row["min"], row["max"]) == (len(values), min(values), max(values))
    for name, expected in [("mean", statistics.mean(values)), ("sd", statistics.stdev(values)),
                           ("p5", cuts[0]), ("median", cuts[9]), ("p95", cuts[18])]:
        near(row[name], expected, rtol=1e-12, what=name)


def test_a_summary_is_the_statistics_of_the_members():
    flags = "--vary k=uniform(0,2) --vary b=uniform(0,0.6) --samples 300 --set floor=1 --select x,z"
    members = decay(f"{flags} --every 0.75", code=1).rows
    summary = decay(f"{flags} --every 0.75 --summary", code=1)
    assert summary.header == "t name count mean sd min p5 median p95 max".split()
    assert [(row["t"], row["name"]) for row in summary.rows] == \
        list(itertools.product([0, 0.75, 1.5, 2, ""], "xz"))
    ends = [row for row in {row["member"]: row for row in members}.values()
            if row["status"] in ("ok", "stopped")]
    assert {row["status"] for row in members} == {"ok", "stopped", "blowup"}
    for row in summary.rows:
        sample = ends if row["t"] == "" else [each for each in members if each["t"] == row["t"]]
        check_statistics(row, [member[row["name"]] for member in sample])
    assert decay(f"{flags} --summary", code=1).rows == summary.rows[-2:]


def test_a_summary_has_the_end_of_a_backward_span():
    rows = decay("--sweep k=0,1 --set T=-1 --every 0.75 --summary --select x").rows
    assert [(row["t"], row["count"]) for row in rows] == [(-1, 2), (-0.75, 2), (0, 2), ("", 2)]
    near(rows[0]["max"], 10 * math.e, rtol=1e-5)


def test_a_summary_over_unequal_spans():
    rows = decay("--sweep T=-1:3:401 --every 1 --summary --select x").rows
    assert [(row["t"], row["count"]) for row in rows] == \
        [(-1, 1), (0, 401), (1, 201), (2, 101), (3, 1), ("", 401)]


def test_the_corners_of_the_fermenter_study():
    flags = [f"--sweep={name}=10%:2" for name in ("gamma_s", "mu_max", "KS", "KI")]
    row, = run(MODELS / "reactors/fedbatch.ode", *flags, "--summary", "--select", "P").rows
    assert row["count"] == 16
    near(row["min"], 230, atol=0.5)  # SciPy's LSODA
    near(row["max"], 24484, atol=0.5)


def test_memory_does_not_grow_with_the_sweep():
    model = write("still.ode", "param k = 1\nstate x = k\nx' = 0\ntime 0 to 1\n")
    execute(ODEC, "build", model, "-o", "still")
    os.symlink("/dev/null", SCRATCH / "null.npy")
    scale, peaks = 100 if SANITIZED else 1, []
    for count, flags in [(10**7, ["-o", "null.npy"]), (10**6, ["--summary"]),
                         (20000, ["--every", 0.002, "-o", "null.npy"])]:
        result = execute("/usr/bin/time", "-f", "%M", "./still", f"--sweep=k=0:1:{count // scale}",
                         "--method=euler", "--step=1", "--threads=2", "--stats", *flags)
        assert result.stats["steps"] == count // scale
        peaks.append(int(result.err.split()[-1]))
    skip_if_sanitized("the sanitizers' own memory hides the simulator's")
    assert max(peaks) < 100_000, peaks


def test_a_full_disk_calls_a_sweep_off():
    decay("--sweep k=0:1:1e12 --threads 3 -o /dev/full", code=1).says("No space")


def test_progress_shows_on_a_terminal():
    screen, terminal = pty.openpty()
    with subprocess.Popen([simulator(), "--sweep=k=0:1:1e9", "--summary", "--threads=1"],
                          stderr=terminal) as process:
        shown = os.read(screen, 200).decode() if select.select([screen], [], [], 60)[0] else ""
        process.kill()
    assert re.search(r"\d\.\d%, [\d.]+ (s|min|h) left", shown), shown


main()

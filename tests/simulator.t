#!/usr/bin/env python3
"""A single run: flags, options, rows, files, and what is said when something goes wrong."""
import ast
import csv
import functools
import math
import os
import random
import re
import signal
import struct
import subprocess
import time

from odectest import ODEC, SCRATCH, execute, main, near, run, write

TANKS = """\
# Decay beside a few states of every shape.
const N = 3
param k = 0.5      # rate of decay
param D = 5, tau = 1/k
state x = 2*D      # amount
state q = 1, q' = 0
state u[i] = i  for i in 1..N
state c[i, j] = 10*i + j  for i in 1..2, j in 1..2
discrete level = 7
table F = step([0, 1], [1, 2])
x' = -x/tau
q'' = -q
u[i]' = 0  for i in 1..N
c[i, j]' = 0  for i in 1..2, j in 1..2
output feed = F(t)*level
time 0 to 10
"""
RICCATI = "param p = 2\nstate x = 1\nx' = x^p\ntime 0 to 2\n"
SPRING = "param w = 1\nstate x = 1, x' = 0\nx'' = -w^2*x\n"


@functools.cache
def simulator():
    execute(ODEC, "build", write("tanks.ode", TANKS).name, "-o", "tanks")
    return SCRATCH / "tanks"


def tanks(*flags, **how):
    return execute(simulator(), *flags, **how)


def refused(flags, *phrases):
    result = tanks(*flags.split(), code=2).says("error: ", *phrases)
    assert result.out == "", flags


def test_default_rows_and_columns():
    result = tanks()
    assert result.header == ["t", "x", "q", "q'", "u[1]", "u[2]", "u[3]",
                             "c[1,1]", "c[1,2]", "c[2,1]", "c[2,2]", "level", "feed"]
    assert result.column("t") == [k / 20 for k in range(201)] and result.err == ""
    for row in result.rows:
        near(row["x"], 10 * math.exp(-row["t"] / 2), rtol=1e-4)


def test_grids_have_both_ends_once():
    assert tanks("--to", 15, "--every", 4).column("t") == [0, 4, 8, 12, 15]
    assert tanks("--every=0.1").column("t") == [k / 10 for k in range(101)]
    assert tanks("--to", 0).column("t") == [0]
    assert tanks("--from", 1, "--to", -1, "--every", 0.75).column("t") == [1, 0.25, -0.5, -1]


def test_given_times_come_in_the_order_of_the_run():
    assert tanks("--at", "3,0,10", "--at", "3,0.5").column("t") == [0, 0.5, 3, 10]
    assert tanks("--to", -2, "--at", "-2,-1").column("t") == [-1, -2]
    assert tanks("--final").column("t") == [10]


def test_set_takes_every_spelling():
    row = tanks("--set", "x(0)=1", "--set", "q'=2", "--set", "u=9", "--set", "u[3]=-4",
                "--set", "c[1, 2]=0.5,c[2,1](0)=6", "--set=level=3", "--at", 0).last
    assert list(row.values()) == [0, 1, 1, 2, 9, 9, -4, 11, 0.5, 6, 22, 3, 3]


def test_values_follow_what_they_are_made_of_in_any_order():
    flags = [("--set", "D=7"), ("--set", "k=0.25"), ("--to", 4), ("--rtol", 1e-10)]
    for seed in range(4):
        random.Random(seed).shuffle(flags)
        near(tanks(*sum(flags, ()), "--final").last["x"], 14 / math.e, rtol=1e-8)
    near(tanks("--set", "tau=10", "--set", "k=99", "--final").last["x"], 10 / math.e, rtol=1e-5)


def test_elements_of_a_second_order_array():
    model = "state y[i] = i, y[i]' = 0  for i in 1..2\ny[i]'' = -y[i]  for i in 1..2\n"
    result = run(model, "--to", 0, "--set", "y[2]'=5", "--select", "y'")
    assert result.out == "t,y[1]',y[2]'\n0,0,5\n"


def test_select_keeps_the_order_given():
    result = tanks("--select", "feed,c[2,1],u", "--select", "t,u[2],q'", "--at", 0)
    assert result.out == 't,feed,"c[2,1]",u[1],u[2],u[3],q\'\n0,7,21,1,2,3,0\n'


def test_wrong_names():
    refused("--set K=1", "'K'", "did you mean 'k'")
    refused("--set N=4", "const", "rebuild", "--set N=")
    refused("--set feed=1", "'feed' is an output")
    refused("--set u[4]=1", "no element u[4]")
    refused("--set c[1]=1", "two indices")
    refused("--set k(0)=1", "without (0)")
    refused("--select fede", "did you mean 'feed'")
    refused("--select k", "'k' is a parameter")
    refused("--atol k=1", "not a state")
    refused("--nonnegative x,level", "'level'", "not a state")
    refused("--table f=x.csv", "did you mean 'F'")


def test_wrong_flags():
    refused("--rto 1e-3", "unknown flag", "'--rtol'")
    refused("k=1", "--set k=1")
    refused("--to", "needs a value")
    refused("-o --final", "needs a value")
    refused("--final=yes", "takes no value")
    refused("--method dopri5", "'dopri54'")
    refused("--controller pid", "predictive")
    refused("--lanes 3", "1 or auto")
    for number in "nan", "inf", "1e999", "1.5x", "0x10", "1,5":
        refused(f"--to {number}", number)
    for flag in "--rtol 0", "--rtol 1e-16", "--rtol 1", "--atol -1", "--step 0", "--every -1":
        refused(flag, flag)


def test_flags_that_cannot_work():
    refused("--every 1 --at 2", "--every and --at")
    refused("--steps --final", "--steps and --final")
    refused("--step 0.1 --max-step 1", "--step and --max-step")
    refused("--first-step 2 --max-step 1", "--first-step")
    refused("--at 5,11", "11 is outside the span")
    refused("--every 1e-300", "rows")
    refused("--summary", "needs a sweep")
    refused("--phase x,q", "needs --plot")
    refused("-o a.csv --trace a.csv", "cannot share a.csv")
    refused("-o missing/a.csv", "missing/a.csv")


def test_no_two_outputs_share_a_file_however_it_is_named():
    (SCRATCH / "below").mkdir()
    (SCRATCH / "here").symlink_to(".")
    (SCRATCH / "below/link.svg").symlink_to("../new.svg")
    for first, second in ("-o", "--trace"), ("-o", "--plot"), ("--trace", "--plot"):
        for name in "./new.svg", "below/../new.svg", "here/new.svg", "below/link.svg":
            refused(f"{first} {name} {second} new.svg", "cannot share")
    assert not (SCRATCH / "new.svg").exists()
    redirected = "sh", "-c", '"$@" > out.csv', "sh", ODEC, "run", write("m.ode", SPRING), "--to=1"
    execute(*redirected, "--trace", "out.csv", code=2).says("cannot share out.csv")
    execute(*redirected, "--trace", "/dev/stdout")
    execute(*redirected, "-o", "new.csv", "--trace", "below/new.csv")


def test_a_model_without_a_span_needs_one():
    run(SPRING, code=2).says("--to", "time 0 to")
    near(run(SPRING, "--to", 2, "--final").last["x"], math.cos(2), atol=1e-5)


def test_options_are_defaults_for_flags():
    model = SPRING + "time 0 to 6\noption method = rk4, step = 0.5, every = 2\n"
    result = run(model, "--stats")
    assert result.column("t") == [0, 2, 4, 6]
    assert (result.stats["method"], result.stats["steps"]) == ("rk4", 12)
    result = run(model, "--method", "tsit5", "--max-step", 0.1, "--final", "--stats")
    assert result.column("t") == [6]
    assert result.stats["method"] == "tsit5" and result.stats["steps"] >= 60


def test_a_model_cannot_choose_files():
    run(SPRING + 'option trace = "mine.csv"\n', "--to", 1, code=2).says("names a file")
    assert not (SCRATCH / "mine.csv").exists()


def test_the_tolerance_of_one_state_beats_the_general_one():
    def error(*flags):
        x = tanks("--set", "x=1e-12", "--set", "q=0", "--set", "k=2", "--method", "dopri54",
                  "--final", *flags).last["x"]
        return abs(x / (1e-12 * math.exp(-20)) - 1)
    assert error("--atol", "x=1e-30", "--atol", 1e-3) < 1e-3 < error("--atol", 1e-3)


def test_stats_trace_and_steps_agree():
    result = tanks("--method", "dopri54", "--first-step", 5, "--steps", "--stats",
                   "--trace", "trace.csv")
    assert list(result.stats) == ("method lanes threads ranks steps rejected rhs jacobians "
                                  "factorizations newton events seconds").split()
    assert [result.stats[name] for name in ("lanes", "threads", "ranks")] == [1, 1, 1]
    attempts = list(csv.DictReader((SCRATCH / "trace.csv").open()))
    assert list(attempts[0]) == ["t", "step", "error_ratio", "accepted", "order", "newton"]
    accepted = [attempt for attempt in attempts if attempt["accepted"] == "1"]
    assert len(accepted) == result.stats["steps"] == len(result.rows) - 1
    assert len(attempts) - len(accepted) == result.stats["rejected"] > 0
    assert all(float(attempt["error_ratio"]) <= 1 for attempt in accepted)


def test_check_derivatives_gives_a_verdict():
    result = tanks("--check-derivatives", "--final")
    assert re.fullmatch(r"derivatives: ok; [1-9]\d* entries compared, .*\n", result.err), result.err


def test_help_lists_the_model_and_the_flags():
    text = tanks("--set", "wrong", "--help").out
    for pattern in (r"k = 0\.5 +rate of decay", r"tau = 2\n", r"x = 10 +amount", r"N = 3",
                    r"u\[1\.\.3\] = 1, 2, 3", "--from 0 --to 10", "--sweep NAME", "radau5"):
        assert re.search(pattern, text), pattern
    assert run(SPRING, "--help").out.startswith("usage: odec run model.ode [flags]")
    assert re.fullmatch(r"odec \d+\.\d+\.\d+\n", tanks("--version").out)


def test_a_table_is_replaced_from_a_file():
    write("feed.csv", "t;F\r\n0;0,5\r\n2;4\r\n")
    assert tanks("--table", "F=feed.csv", "--at", "1,3").column("feed") == [3.5, 28]
    refused("--table F=feed.csv -o feed.csv", "cannot share")
    write("back.csv", "t,F\n2,1\n1,1\n")
    refused("--table F=back.csv", "back.csv:3")


def test_files_by_their_endings():
    printed = tanks("--select", "x,q'")
    for name in "a.csv", "a.tsv", "a.npy":
        assert tanks("--select", "x,q'", "-o", name).out == ""
    assert (SCRATCH / "a.csv").read_text() == printed.out
    assert (SCRATCH / "a.tsv").read_text() == printed.out.replace(",", "\t")
    head, records = (SCRATCH / "a.npy").read_bytes()[10:].split(b"\n", 1)
    described = ast.literal_eval(head.decode())
    assert described["shape"] == (201,)
    assert [name for name, _ in described["descr"]] == printed.header
    assert list(struct.iter_unpack("3d", records)) == [tuple(row.values()) for row in printed.rows]


def test_a_failure_keeps_its_rows_and_says_what_to_try():
    result = run(RICCATI, "--every", 0.3, code=1)
    result.says("blows up", "is x", "model.ode:3: x' = x^p", "try: ")
    near(float(re.search(r"t = ([\d.]+)", result.err)[1]), 1, atol=1e-3)
    assert result.column("t") == [0, 0.3, 0.6, 0.9]
    run(RICCATI, "--every", 0.3, "-o", "kept.csv", code=1)
    assert (SCRATCH / "kept.csv").read_text() == result.out


def test_advice_fits_the_cause():
    run("state U = 0\nU' = U/(exp(U) - 1)\ntime 0 to 1\n", code=1).says("model.ode:2", "exprel")
    tanks("--max-steps", 3, code=1).says("too many steps", "--max-steps")
    tanks("--set=k=1e6", "--method=dopri54", "--max-steps=2000", code=1).says("stiff", "auto")
    tanks("--set", "D=1e308", code=1).says("x(0) is NaN or infinite")


def test_a_full_disk_or_closed_pipe_ends_the_run():
    tanks("--every", 1e-10, "-o", "/dev/full", code=1).says("/dev/full", "No space")
    with subprocess.Popen([simulator(), "--every", "1e-10"], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"t,x,")
        process.stdout.close()
        assert process.wait(60) == 1 and b"Broken pipe" in process.stderr.read()


def test_a_signal_leaves_the_old_result_and_nothing_else():
    old = write("signalled/result.csv", "old\n")
    for number in signal.SIGINT, signal.SIGTERM:
        with subprocess.Popen([simulator(), "--every", "1e-9", "-o", old],
                              preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
                              ) as process:
            while len(os.listdir(old.parent)) == 1 and process.poll() is None:
                time.sleep(0.005)
            process.send_signal(number)
            assert process.wait(60) == -number
        assert os.listdir(old.parent) == [old.name] and old.read_text() == "old\n"


def test_a_state_in_tiny_units_needs_no_tolerance():
    model = ("param C = 1e-12, R = 1e3, E = 5\nstate q = 0, idle = 0\nq' = (E - q/C)/R\n"
             "idle' = 0\noutput v = q/C\ntime 0 to 5*R*C\n")
    for flags in ((), ("--atol", 1e-21), ("--set", "C=1")):
        result = run(model, *flags)
        assert result.err == ""
        near(result.last["v"], 5 * (1 - math.exp(-5)), rtol=1e-5)


main()

#!/usr/bin/env python3
"""Sweeps under mpirun: one result, the same bytes, and clear refusals."""
import functools
import re

from odectest import ODEC, SCRATCH, execute, main, write

MODEL = """\
param k = 1, b = 0
state x = 1, z = 1
rate = {factor}*k
x' = -rate*x
z' = b*z^2
stop when x <= 0.1
time 0 to 2
"""
SWEEP = "--sweep b=0:0.505:30 --vary k=lognormal(0,1) --samples 400".split()
# Open MPI keeps memory to the end, and waits a second before it ends ranks after a failure.
ENVIRONMENT = {"ASAN_OPTIONS": "detect_leaks=0", "OMPI_MCA_odls_base_sigkill_timeout": "0"}


@functools.cache
def build(name, *flags, factor=1):
    execute(ODEC, "build", write("model.ode", MODEL.format(factor=factor)).name, *flags, "-o", name)
    return SCRATCH / name


def simulator():
    return build("parallel", "--mpi")


def alone(*flags, **how):
    return execute(simulator(), *flags, env=ENVIRONMENT, **how)


def mpirun(*words, **how):
    return execute("mpirun", "--allow-run-as-root", "--oversubscribe", "--quiet", *words,
                   env=ENVIRONMENT, **how)


def messages(result):
    """Without the warnings of the event library under MPI, which come by chance."""
    return re.sub(r"(threads|ranks|seconds)=\S+|\[warn\] Epoll.*\n", "", result.err)


def test_ranks_and_schedules_change_no_byte():
    for rows, layouts in [(["--every", 1], [(2, "dynamic", 1), (3, "static", 2)]),
                          (["--every", 0.5, "--summary"], [(3, "dynamic", 2)])]:
        expected = alone(*SWEEP, *rows, "--stats", code=1).says("members failed")
        for ranks, schedule, threads in layouts:
            result = mpirun("-n", ranks, simulator(), *SWEEP, *rows, "--stats",
                            "--schedule", schedule, "--threads", threads, code=1)
            assert result.stats["ranks"] == ranks
            assert result.out == expected.out
            assert messages(result) == messages(expected), result.err


def test_files_and_pictures_with_fewer_members_than_ranks():
    flags = "--sweep", "k=1,2", "--every", 0.1, "--schedule", "static"
    alone(*flags, "-o", "one.npy", "--plot", "one.svg")
    assert mpirun("-n", 3, simulator(), *flags, "-o", "three.npy", "--plot", "three.svg").out == ""
    for ending in "npy", "svg":
        one, three = SCRATCH / f"one.{ending}", SCRATCH / f"three.{ending}"
        assert one.read_bytes() == three.read_bytes()


def test_a_single_run_runs_once():
    assert mpirun("-n", 2, simulator()).out == alone().out


def test_odec_run_under_mpirun():
    flags = "--sweep", "k=1:2:50", "--stats"
    model = write("model.ode", MODEL.format(factor=1)).name
    result = mpirun("-n", 2, ODEC, "run", model, *flags)
    assert result.out == alone(*flags).out and result.stats["ranks"] == 2


def test_a_wrong_flag_is_reported_once():
    result = mpirun("-n", 2, simulator(), "--sweep", "K=1,2", code=2)
    assert result.err.count("did you mean 'k'") == 1 and result.out == ""


def test_a_fault_on_another_rank_is_reported():
    write("cases.csv", "k\n1\n2\n")
    mpirun("-n", 1, simulator(), "--cases", "cases.csv", ":",
           "-n", 1, simulator(), "--cases", "absent.csv", code=2).says("rank 1", "absent.csv")


def test_unlike_ranks_are_refused():
    first = "-n", 1, simulator(), *SWEEP, ":", "-n", 1
    mpirun(*first, simulator(), *SWEEP, "--lanes", 1, code=2).says("lanes")
    mpirun(*first, build("other", "--mpi", factor=3), *SWEEP, code=2).says("differ in their model")


def test_a_full_disk_stops_all_ranks():
    mpirun("-n", 2, simulator(), "--sweep=k=0:1:1e12", "-o", "/dev/full", code=1).says("No space")


def test_a_simulator_without_mpi_says_so():
    result = mpirun("-n", 2, build("plain"), *SWEEP, code=2).says("without MPI", "--mpi")
    assert result.out == ""


main()

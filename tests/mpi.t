#!/usr/bin/env python3
"""Sweeps under mpirun: one result, the same bytes, and clear refusals."""
import functools
import os
import platform
import re

from odectest import ODEC, SCRATCH, execute, main, skip, write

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


def test_one_task_may_run_one_sweep_after_another():
    twice = mpirun("-n", 1, "sh", "-c", '"$@" && "$@"', "sh", simulator(), "--sweep", "k=1,2")
    assert twice.out == 2 * alone("--sweep", "k=1,2").out


def test_a_task_farm_is_refused_unless_it_is_declared():
    own_name = '"$0" -o farm$OMPI_COMM_WORLD_RANK.csv'
    own_folder = 'mkdir $OMPI_COMM_WORLD_RANK; cd $OMPI_COMM_WORLD_RANK; "$0" -o farm.csv'
    for script in own_name, own_folder:
        mpirun("-n", 2, "sh", "-c", script, simulator(), code=2).says("different files",
                                                                      "ODEC_INDEPENDENT=1")
    assert not list(SCRATCH.rglob("farm*"))
    mpirun("-n", 2, "env", "ODEC_INDEPENDENT=1", "sh", "-c", own_name, simulator())
    assert [path.read_text() for path in SCRATCH.glob("farm?.csv")] == 2 * [alone().out]


def launched(*flags, code=0, **variables):
    """A simulator without MPI, in the environment that a launcher would give it."""
    return execute(build("plain"), "--sweep", "k=1:2:5000", "--stats", *flags, code=code,
                   env={name: str(value) for name, value in variables.items()})


def test_srun_without_mpi_gets_a_warning():
    step = {"SLURM_PROCID": 0, "SLURM_NTASKS": 2, "SLURM_STEP_NUM_TASKS": 2}
    launched(**step).says("warning: srun started 2 tasks", "--mpi=pmix", "ODEC_INDEPENDENT=1")
    batch_script = {"SLURM_PROCID": 0, "SLURM_NTASKS": 2}
    for quiet in (batch_script, {**step, "SLURM_STEP_NUM_TASKS": 1}, {**step, "SLURM_PROCID": 1},
                  {**step, "ODEC_INDEPENDENT": 1}):
        assert "warning" not in launched(**quiet).err
    launched(**step, PMIX_RANK=0, PMIX_NAMESPACE="slurm.pmix.7.0", code=2).says("without MPI")


def test_the_tasks_of_a_machine_share_its_cores():
    cores, all_threads = os.cpu_count(), launched().stats["threads"]
    nodes = {"SLURM_STEP_TASKS_PER_NODE": f"1(x2),{cores}(x2),1"}
    for crowded in ({"OMPI_COMM_WORLD_LOCAL_SIZE": cores}, {"MPI_LOCALNRANKS": cores},
                    {**nodes, "SLURM_NODEID": 2}, {**nodes, "SLURM_NODEID": 3}):
        assert launched(**crowded).stats["threads"] == 1
    for node in 1, 4:
        assert launched(**nodes, SLURM_NODEID=node).stats["threads"] == all_threads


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


def test_unlike_kernels_of_openblas_are_refused_where_they_count():
    if platform.machine() != "x86_64":
        skip("the kernels named are those of x86-64")
    model = write("dense.ode", "param k = 1\nstate u[i] = i for i in 1..50\ntime 0 to 1\n"
                  "u[i]' = -k*sum(u[j]/(i + j) for j in 1..50) for i in 1..50\n")

    def pair(method, other, **how):
        rank = ODEC, "run", model, "--sweep", "k=1,2", "--lanes", 1, "--method", method
        return mpirun("-n", 1, "env", "OPENBLAS_CORETYPE=Nehalem", *rank, ":",
                      "-n", 1, "env", f"OPENBLAS_CORETYPE={other}", *rank, **how)

    pair("radau5", "Core2", code=2).says("OPENBLAS_CORETYPE")
    pair("radau5", "Nehalem")
    pair("tsit5", "Core2")


def test_a_full_disk_stops_all_ranks():
    mpirun("-n", 2, simulator(), "--sweep=k=0:1:1e12", "-o", "/dev/full", code=1).says("No space")


def test_a_simulator_without_mpi_says_so():
    result = mpirun("-n", 2, build("plain"), *SWEEP, code=2).says("without MPI", "--mpi")
    assert result.out == ""


main()

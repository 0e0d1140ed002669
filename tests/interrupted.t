#!/usr/bin/env python3
"""Sweeps that do not end as planned: signals, full disks and ranks that die, and --resume."""
import contextlib
import functools
import itertools
import os
import random
import re
import resource
import select
import signal
import subprocess
import time
from pathlib import Path

from odectest import ODEC, SANITIZED, SCRATCH, execute, main, skip_if_sanitized, write

# Members with b above 1/2 blow up, so there are failures on both sides of an interruption.
MODEL = """\
param k = 1, b = 0
state x = 1, z = 1
x' = -k*x
z' = b*z^2
time 0 to 2
"""
# Short steps make a sweep last without making its result large.
SWEEP = "--sweep k=1:2:{} --sweep b=0:0.505:100 --rtol 1e-4 --max-step 0.02"
ENDLESS = SWEEP.format("1e9").split()
MPIRUN = "mpirun", "--allow-run-as-root", "--oversubscribe", "--quiet", "-n"
os.environ["OMPI_MCA_odls_base_sigkill_timeout"] = "0"
MPI = {"ASAN_OPTIONS": "detect_leaks=0"}  # Open MPI keeps memory to the end
FOLDERS = itertools.count()
PATIENCE = 60  # seconds, for any one event


@functools.cache
def simulator():
    execute(ODEC, "build", write("model.ode", MODEL).name, "--mpi", "-o", "simulator")
    return SCRATCH / "simulator"


def old_result(ending="csv"):
    return write(f"{next(FOLDERS)}/it's a `%n` result.{ending}", "old\n")


def neighbours(path):
    return sorted(name for name in os.listdir(path.parent) if name != path.name)


def children_of(process):
    try:
        listed = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()
    except OSError:  # it has ended
        return []
    return [int(word) for word in listed.split()]


def send(pid, number):
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, number)


@contextlib.contextmanager
def start(*words, file_size=resource.RLIM_INFINITY, stdout=None):
    """The process is killed at the end of the block, which would otherwise wait for it."""
    def prepare():
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CPU, (20, 21))  # a fault must not fill the disk
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_size, resource.RLIM_INFINITY))
    with subprocess.Popen(list(map(str, words)), stdout=stdout, stderr=subprocess.PIPE, text=True,
                          cwd=SCRATCH, preexec_fn=prepare, env={**os.environ, **MPI}) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for pid in children_of(process):
                    send(pid, signal.SIGKILL)
                process.kill()


def wait_for(event, condition, process):
    """False if the process ends first."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if process.poll() is not None:
            return False
        assert time.monotonic() < deadline, f"waited {PATIENCE} s for {event}"
        time.sleep(0.002)
    return True


def first_line(pipe):
    assert select.select([pipe], [], [], PATIENCE)[0], f"waited {PATIENCE} s for a line"
    return pipe.readline()


def checkpoint_of(result):
    try:
        return Path(f"{result}.odec-resume").read_bytes()
    except FileNotFoundError:
        return None


def interrupt(command, result, number=signal.SIGKILL, rank=0):
    """Sends the signal after a new checkpoint. Standard error, or None if the sweep ended first."""
    before = checkpoint_of(result)
    with start(*command, "-o", result) as process:
        caught = wait_for("a checkpoint", lambda: checkpoint_of(result) not in (None, before),
                          process)
        if caught:
            for pid in (children_of(process) or [process.pid])[rank:rank + 1]:
                send(pid, number)
        errors = process.communicate(timeout=PATIENCE)[1]
    if result.read_bytes() != b"old\n":
        return None
    assert caught and process.returncode != 0, errors
    return errors


def check_resumed(ending, flags, first=(), then=(), launcher=(), times=1, **how):
    """Checkpoints go by the clock, so the sweep is made longer until it is caught at one."""
    for doublings in range(10):
        size = (100 if SANITIZED else 4000) * times * 2**doublings
        result, whole = old_result(ending), old_result(ending)
        sweep = simulator(), *SWEEP.format(size).split(), *flags
        if all(interrupt([*launcher, *sweep, *first, *["--resume"][:turn]], result, **how)
               is not None for turn in range(times)):
            break
        result.unlink()
    else:
        raise AssertionError("no sweep took a checkpoint")
    resumed = execute(*launcher, *sweep, *then, "-o", result, "--resume", "--stats", code=1,
                      env=MPI)
    pictures = {path: path.read_bytes() for path in SCRATCH.glob("*.svg")}
    plain = execute(*sweep, "-o", whole, "--stats", code=1).says("members failed")
    assert result.read_bytes() == whole.read_bytes() and neighbours(result) == []
    assert all(path.read_bytes() == picture for path, picture in pictures.items())
    assert 0 < resumed.stats["steps"] < plain.stats["steps"]
    assert re.fullmatch(r"note: resuming at member \d+ of \d+", resumed.err.splitlines()[0])
    assert resumed.err.splitlines()[1:-1] == plain.err.splitlines()[:-1]


def test_rows_resume_to_the_same_bytes_on_other_threads():
    check_resumed("csv", [], ["--threads", 3], ["--threads", 1], times=2)
    check_resumed("npy", ["--at", "1,2"], ["--threads", 1], ["--threads", 2], number=signal.SIGINT)


def test_a_summary_resumes():
    check_resumed("tsv", ["--summary", "--every", 1.5], ["--threads", 2], ["--threads", 3])


def test_pictures_resume():
    check_resumed("npy", ["--plot", "map.svg", "--select", "x"])
    check_resumed("csv", ["--plot", "map.svg", "--select", "x", "--every", 2])


def test_a_sweep_resumes_after_a_rank_has_died():
    check_resumed("csv", [], launcher=[*MPIRUN, 2], rank=1)


def test_a_summary_resumes_after_rank_0_has_died():
    skip_if_sanitized("too slow under the sanitizers")
    check_resumed("npy", ["--summary"], ["--schedule", "static"], launcher=[*MPIRUN, 2])


def test_only_the_same_sweep_is_resumed():
    result, cases = old_result(), write("cases.csv", "x\n1\n")
    command = [simulator(), *ENDLESS, "--cases", cases]
    errors = interrupt(command, result, signal.SIGINT)
    assert "interrupted" in errors and "--resume" in errors
    kept = {name: (result.parent / name).read_bytes() for name in neighbours(result)}

    def refused(*flags):
        return execute(*command, "-o", result, "--resume", *flags, code=2)

    refused("--atol", 1e-5).says("differs in --atol")
    refused("--summary").says("differs in --summary")
    refused("--lanes", 1).says("another model", "lanes")
    write("cases.csv", "x\n2\n")
    refused().says("differs in --cases")
    write("cases.csv", "x\n1\n")
    assert kept == {name: (result.parent / name).read_bytes() for name in neighbours(result)}
    for name, content in kept.items():
        for damaged in content[:100], content.replace(b"0", b"1").replace(b"\0", b"\1"):
            (result.parent / name).write_bytes(damaged)
            refused().says(name, "damaged")
        (result.parent / name).write_bytes(content)

    with start(*command, "-o", result) as forgetful:
        assert "--resume would go on" in first_line(forgetful.stderr)
        forgetful.terminate()
        forgetful.wait(PATIENCE)
    execute(simulator(), "--sweep", "k=1,2", "-o", result)
    assert neighbours(result) == []


def damages(content, chance):
    """Single bytes at both ends and anywhere, a page of zeros, and a lost end."""
    for at in 0, len(content) - 1, *(chance.randrange(len(content)) for _ in range(12)):
        yield content[:at] + bytes([content[at] ^ chance.randrange(1, 256)]) + content[at + 1:]
    at = chance.randrange(len(content) // 2)
    yield (content[:at] + bytes(4096) + content[at + 4096:])[:len(content)]
    yield content[:at]


def test_a_damaged_checkpoint_is_refused_or_does_no_harm():
    """Bytes past the checkpoint are written again, so damage there is harmless."""
    result, picture = old_result("npy"), SCRATCH / "damaged/map.svg"
    picture.parent.mkdir()
    for doublings in range(10):
        command = [simulator(), *SWEEP.format((20 if SANITIZED else 200) * 2**doublings).split(),
                   "--lanes", 1, "--threads", 1, "--select", "x", "--plot", picture]
        if interrupt(command, result) is not None:
            break
        result.write_text("old\n")
    kept = {path: path.read_bytes() for path in result.parent.glob("*.odec-[rp]*")}
    assert len(kept) == 3
    execute(*command, "-o", "unbroken.npy", code=1)
    expected = (SCRATCH / "unbroken.npy").read_bytes(), picture.read_bytes()

    def resume(changes):
        for path, content in {**kept, result: b"old\n", **changes}.items():
            path.write_bytes(content)
        resumed = execute(*command, "-o", result, "--resume", code=None)
        if resumed.code == 2:
            assert result.read_bytes() == b"old\n" and changes
            for path, content in changes.items():
                assert f"{path.name} is damaged" in resumed.err and path.read_bytes() == content
        else:
            assert resumed.says("resuming").code == 1
            assert (result.read_bytes(), picture.read_bytes()) == expected

    chance = random.Random(1)
    for path in sorted(kept):
        for damaged in damages(kept[path], chance):
            resume({path: damaged})
    resume({})


def test_what_cannot_be_resumed():
    execute(simulator(), "--sweep", "k=1,2", "--resume", code=2).says("needs -o FILE")
    execute(simulator(), "--resume", "-o", "single.csv", code=2).says("needs a sweep")
    execute(simulator(), "--sweep", "k=1,2", "--resume", "-o", "new.csv")
    assert len((SCRATCH / "new.csv").read_text().splitlines()) == 3


def test_rows_that_cannot_fit_are_refused_at_once():
    with start(simulator(), "--sweep", "k=1,2", "--every", 1e-9) as process:
        assert "over 1e+09 numbers" in process.communicate(timeout=5)[1] and process.returncode == 2


def test_a_full_disk_keeps_the_old_result():
    result = old_result()
    with start(simulator(), *ENDLESS, "-o", result, file_size=10000) as process:
        assert "File too large" in process.communicate(timeout=PATIENCE)[1]
        assert process.returncode == 1
    assert result.read_text() == "old\n" and neighbours(result) == []


def test_a_closed_pipe_ends_a_sweep():
    with start(simulator(), *ENDLESS, "--threads", 3, stdout=subprocess.PIPE) as process:
        assert first_line(process.stdout).startswith("member,")
        process.stdout.close()
        assert process.wait(PATIENCE) == 1 and "Broken pipe" in process.stderr.read()


def has_written_to_a_temporary_file(process):
    """Having one open is not enough: it also opens an abandoned one, to remove it."""
    own = Path(f"/proc/{process.pid}")
    try:
        return any(os.readlink(link).endswith(".tmp")
                   and re.match(r"pos:\s*[1-9]", (own / "fdinfo" / link.name).read_text())
                   for link in (own / "fd").iterdir())
    except OSError:  # a file was closed meanwhile
        return False


def test_what_kills_leave_does_not_pile_up():
    result = old_result()
    for _ in range(3):
        with start(simulator(), "--every", 1e-9, "-o", result) as process:
            assert wait_for("rows", lambda: has_written_to_a_temporary_file(process), process)
            process.kill()
    assert result.read_text() == "old\n" and len(neighbours(result)) == 1
    execute(simulator(), "-o", result)
    assert neighbours(result) == []


def test_two_runs_may_write_one_file():
    result = old_result()
    with start(simulator(), *ENDLESS, "-o", result) as long:
        assert wait_for("a checkpoint", lambda: checkpoint_of(result), long)
        long.send_signal(signal.SIGSTOP)
        assert wait_for("the stop", lambda: os.waitid(os.P_PID, long.pid, os.WSTOPPED | os.WNOHANG),
                        long)
        kept = neighbours(result)
        execute(simulator(), "--sweep", "k=1,2", "-o", result)
        long.kill()
    assert len(result.read_text().splitlines()) == 3 and neighbours(result) == kept


main()

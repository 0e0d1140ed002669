"""Runs a program without a shell and measures it, start-up and output included."""
import os
import re
import resource
import signal
import tempfile
import time
from dataclasses import dataclass


class Fault(Exception):
    """A measurement could not be made. The report shows the message in its place."""


class TooSlow(Fault):
    """A program reached its limit of CPU time."""


@dataclass(frozen=True)
class Usage:
    cpu: float  # user and system seconds
    wall: float
    complaint: str  # the exit code and the start of standard error, or nothing after exit 0
    stats: dict[str, str]  # the NAME=VALUE words of standard error
    peak_bytes: int = 0  # of its largest process


def run(command: list[str], cpu_limit: int, codes: tuple[int, ...] = (0,),
        environment: dict[str, str] | None = None) -> Usage:
    """Raises a Fault unless the program ends within the limit with one of the exit codes."""
    variables = {**os.environ, **(environment or {})}
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        redirections = [(os.POSIX_SPAWN_DUP2, output.fileno(), 1),
                        (os.POSIX_SPAWN_DUP2, errors.fileno(), 2)]
        start = time.perf_counter()
        try:
            child = os.posix_spawn(command[0], command, variables, file_actions=redirections)
        except OSError as error:
            raise Fault(f"cannot start {command[0]}: {error.strerror}") from error
        resource.prlimit(child, resource.RLIMIT_CORE, (0, 0))
        resource.prlimit(child, resource.RLIMIT_CPU, (cpu_limit, cpu_limit + 1))
        _, status, used = os.wait4(child, 0)
        wall = time.perf_counter() - start
        errors.seek(0)
        text = errors.read().decode(errors="replace")
    complaint = text.partition("\n")[0][:300].strip()
    code = os.waitstatus_to_exitcode(status)
    if code == -signal.SIGXCPU:
        raise TooSlow(f"takes over {cpu_limit} s")
    if code not in codes:
        raise Fault(signal.strsignal(-code) if code < 0 else f"exit {code}: {complaint}")
    return Usage(used.ru_utime + used.ru_stime, wall, f"exit {code}: {complaint}" if code else "",
                 dict(re.findall(r"(\w+)=(\S+)", text)), 1024 * used.ru_maxrss)

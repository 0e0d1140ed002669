"""A peer and an odec simulator behind one interface: run a workload, then read its end states."""
from abc import ABC, abstractmethod
from array import array
from dataclasses import dataclass
from math import nan
from pathlib import Path

import process
from npy import Records
from process import Fault, Usage
from workloads import Workload

# A row of states for each member. Those of a member that failed are NaN.
Ends = list[list[float]]

CPU_LIMIT = 30


@dataclass(frozen=True)
class Tolerance:
    rtol: float
    atol: float

    @staticmethod
    def of(workload: Workload, rtol: float) -> "Tolerance":
        return Tolerance(rtol, rtol * workload.atol_per_rtol)


@dataclass(frozen=True)
class Build:
    """The folder that make has built into."""

    root: Path

    def odec(self) -> str:
        return str(self.root / "odec")

    def file(self, name: str) -> Path:
        return self.root / "bench" / name

    def compile(self, model: Path, constants: dict[str, int], cpu: str = "") -> tuple[Path, float]:
        """The simulator, and the wall time that it took to build. `cpu` is ODEC_CPU."""
        settings = [f"{name}={value}" for name, value in constants.items()]
        program = self.file("-".join([model.stem, *settings, cpu]).rstrip("-") + ".sim")
        command = [self.odec(), "build", str(model), "-o", str(program)]
        usage = process.run(command + [f"--set={setting}" for setting in settings], CPU_LIMIT,
                            environment={"ODEC_CPU": cpu})
        return program, usage.wall


class Solver(ABC):
    def __init__(self, name: str, workload: Workload, program: Path) -> None:
        self.name, self.workload, self.program = name, workload, program

    @abstractmethod
    def run(self, tolerance: Tolerance, cpu_limit: int = CPU_LIMIT) -> Usage:
        """Solves the workload in a process of its own."""

    @abstractmethod
    def ends(self) -> Ends:
        """The result of the last run of this program."""

    def seconds(self, tolerance: Tolerance, cpu_limit: int = CPU_LIMIT) -> float:
        """Runs, and gives the time that counts for the workload."""
        usage = self.run(tolerance, cpu_limit)
        if not self.workload.times_solve:
            return usage.cpu
        if "seconds" not in usage.stats:
            raise Fault(f"no solve time was given: {usage.complaint}")
        # It is wall time, so on a busy machine the whole process's CPU time is a closer bound.
        return min(float(usage.stats["seconds"]), usage.cpu)


class Peer(Solver):
    def __init__(self, method: str, workload: Workload, build: Build) -> None:
        super().__init__(method, workload, build.file(workload.program))
        self.output = build.file(f"{method}.bin")

    def command(self, tolerance: Tolerance) -> list[str]:
        axes = [f"{value}:{value}:1" for value in self.workload.constants.values()]
        axes += [axis.span() for axis in self.workload.axes]
        return [str(self.program), self.workload.problem, self.name,
                f"{tolerance.rtol:g}", f"{tolerance.atol:g}", str(self.output), *axes]

    def run(self, tolerance: Tolerance, cpu_limit: int = CPU_LIMIT) -> Usage:
        return process.run(self.command(tolerance), cpu_limit)

    def ends(self) -> Ends:
        values, width = array("d", self.output.read_bytes()).tolist(), len(self.workload.states)
        return [values[start:start + width] for start in range(0, len(values), width)]


class Simulator(Solver):
    def __init__(self, name: str, workload: Workload, program: Path, *flags: str) -> None:
        super().__init__(name, workload, program)
        self.flags = flags
        self.output = program.with_name("out.npy")
        self.complaint = ""

    def run(self, tolerance: Tolerance, cpu_limit: int = CPU_LIMIT) -> Usage:
        self.output.unlink(missing_ok=True)
        command = [str(self.program), "--threads=1", "--stats", "-o", str(self.output), *self.flags,
                   f"--rtol={tolerance.rtol:g}", f"--atol={tolerance.atol:g}"]
        # Exit 1 means that a member failed, which the result shows.
        usage = process.run(command + self.workload.sweep_flags(), cpu_limit, codes=(0, 1))
        self.complaint = usage.complaint
        return usage

    def ends(self) -> Ends:
        if not self.output.exists():
            raise Fault(f"no result was written: {self.complaint}")
        states = self.workload.states
        records, failed = Records(self.output), [nan] * len(states)
        if not self.workload.axes:
            return [failed] if self.complaint else records.numbers(states)
        return [row if status in ("ok", "stopped") else failed
                for row, status in zip(records.numbers(states), records.words("status"))]

"""The Markdown that the benchmark prints."""
import os
import platform
import subprocess
from dataclasses import dataclass
from pathlib import Path

from timing import Entry

ENTRY_HEADER = ["solver", "rtol", "error", "CPU time"]


@dataclass(frozen=True)
class Target:
    what: str
    measured: str
    aim: str
    met: bool

    def verdict(self) -> str:
        return "met" if self.met else "MISSED"

    def cell(self) -> str:
        return f"{self.aim}: {self.verdict()}"


def paragraph(text: str) -> None:
    print(text, end="\n\n", flush=True)


def table(header: list[str], rows: list[list[str]]) -> None:
    cells = [[cell.replace("|", "\\|") for cell in row] for row in [header, *rows]]
    widths = [max(3, *map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * width for width in widths])
    paragraph("\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells))


def notes(lines: list[str]) -> None:
    if lines:
        paragraph("\n".join(f"- {line}" for line in lines))


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"


def factor(ratio: float | None) -> str:
    return "none" if ratio is None else f"{ratio:.2f}×"


def entry_cells(entry: Entry) -> list[str]:
    if entry.tolerance is None or entry.accuracy is None:
        return [entry.solver.name, "", "", entry.fault]
    failed = f" ({entry.accuracy.failed} FAILED)" if entry.accuracy.failed else ""
    return [entry.solver.name, f"{entry.tolerance.rtol:.0e}",
            f"{entry.accuracy.error:.1e}{failed}", duration(min(entry.times))]


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    facts = {key.strip(): value.strip() for key, _, value in (li.partition(":") for li in lines)}
    name = facts.get("model name", platform.machine())
    if "cpu family" in facts:
        name += f" (family {facts['cpu family']}, model {facts['model']})"
    vectors = [word for word in ("avx2", "avx512f") if word in facts.get("flags", "").split()]
    version = subprocess.run(["cc", "--version"], capture_output=True, text=True, check=True).stdout
    return ", ".join([name, f"{os.cpu_count()} cores", *vectors, version.splitlines()[0],
                      f"load {os.getloadavg()[0]:.1f} at the start."])

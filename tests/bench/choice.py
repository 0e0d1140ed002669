"""`auto` beside the best fixed choice, on each model of the library at the default tolerances."""
import math
from pathlib import Path

import process
import report
from report import Target
from solvers import CPU_LIMIT, Build
from workloads import LIBRARY

CHOICES = [[f"--method={name}"] for name in
           ("tsit5", "dop853", "verner8", "adams", "rock4", "bdf", "rodas5p", "radau5")] + \
          [["--method=bdf", f"--linear={name}"] for name in ("direct", "krylov")]
MOST_RATIO, TURNS = 2, 7


def solve(program: Path, flags: list[str], cpu_limit: int = CPU_LIMIT) -> dict[str, str]:
    return process.run([str(program), "--final", "--stats", "--threads=1", "-o", "/dev/null",
                        *flags], cpu_limit).stats


def seconds(program: Path, flags: list[str], cpu_limit: int) -> float:
    """Infinite for a choice that fails, is refused or is far behind."""
    try:
        return float(solve(program, flags, cpu_limit)["seconds"])
    except process.Fault:
        return math.inf


def choice(build: Build) -> list[Target]:
    rows, targets = [], []
    for model in sorted(LIBRARY.rglob("*.ode")):
        if process.run([build.odec(), "check", str(model)], CPU_LIMIT, (0, 2)).complaint:
            continue  # a part that others include
        program = build.compile(model, {})[0]
        first = solve(program, [])
        cpu_limit = math.ceil(2 * float(first["seconds"]))
        enough = [f"--max-steps={100 * int(first['steps']) + 1000}"]
        times = {" ".join(flags): seconds(program, flags + enough, cpu_limit) for flags in CHOICES}
        best = min(times, key=lambda name: times[name])
        if times[best] == math.inf:  # noise has a method of its own
            continue
        turns = [(seconds(program, [], CPU_LIMIT), seconds(program, best.split(), CPU_LIMIT))
                 for _ in range(TURNS)]
        own, rival = (min(each) for each in zip(*turns))
        rows.append([model.stem, first["method"], report.duration(own), f"`{best}`",
                     report.duration(rival), report.factor(own / rival)])
        targets.append(Target(model.stem, report.factor(own / rival), "",
                              own <= MOST_RATIO * rival))
    report.paragraph("Times are of the solve alone, by the simulator's own clock.")
    report.table(["model", "auto takes", "time", "best fixed choice", "time", "auto over it"], rows)
    return [Target.tally("`auto` against the best fixed choice", f"at most {MOST_RATIO}×", targets)]

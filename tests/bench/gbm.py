"""Paths of geometric Brownian motion, beside a plain C loop that takes the same steps."""
import array
import statistics
from pathlib import Path

import report
from npy import Records
from process import run
from report import Target
from solvers import CPU_LIMIT, Build

MODEL = Path(__file__).resolve().parents[2] / "models/stochastic/geometric_brownian.ode"
PATHS, STEPS, LEAST_GAIN = 100_000, 1000, 3
GENERATORS = ("mt19937", "taus2")  # GSL's default, and the fastest that it recommends
MEAN = (1 + 0.15 * 10 / STEPS)**STEPS  # of the Euler-Maruyama paths, exactly


def best_time(command: list[str], environment: dict[str, str]) -> float:
    return min(run(command, CPU_LIMIT, environment=environment).cpu for _ in range(3))


def is_right(ends: list[float]) -> bool:
    spread = statistics.stdev(ends) / PATHS**0.5
    return len(ends) == PATHS and abs(statistics.fmean(ends) - MEAN) < 4 * spread


def gbm(build: Build) -> list[Target]:
    program, _ = build.compile(MODEL, {})
    our_file, their_file = build.file("gbm.npy"), build.file("gbm.raw")
    ours = best_time([str(program), "--method=euler-maruyama", f"--step={10 / STEPS}",
                      f"--samples={PATHS}", "--threads=1", "-o", str(our_file)], {})
    our_ends = [row[0] for row in Records(our_file).numbers(["x"])]
    rows = [["odec", f"{statistics.fmean(our_ends):.3f}", report.duration(ours), "", ""]]
    targets = []
    for generator in GENERATORS:
        theirs = best_time([str(build.file("gbm")), str(their_file)], {"GSL_RNG_TYPE": generator})
        their_ends = list(array.array("d", their_file.read_bytes()))
        met = is_right(our_ends) and is_right(their_ends) and theirs >= LEAST_GAIN * ours
        target = Target(f"gbm, against GSL's ziggurat on {generator}", report.factor(theirs / ours),
                        f"at least {LEAST_GAIN}×", met)
        targets.append(target)
        rows.append([f"GSL, {generator}", f"{statistics.fmean(their_ends):.3f}",
                     report.duration(theirs), target.measured, target.cell()])
    report.paragraph(f"{PATHS:,} paths of {STEPS:,} steps, whose mean should be {MEAN:.3f}.")
    report.table(["solver", "mean", "CPU time", "odec's speed", "target"], rows)
    return targets

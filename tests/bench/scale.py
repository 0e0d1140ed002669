"""More members, more threads and more ranks, and what rank 0 spends on the others."""
from pathlib import Path

import process
import report
from output import LEAST_GAIN, lorenz_flags
from report import Target
from solvers import CPU_LIMIT, Build
from watch import watch
from workloads import MODELS

SIZES = (10**5, 10**6, 10**7)
PRODUCTS = {"CSV": ["-o", "/dev/null"], "`--summary`": ["--summary"]}
MOST_SLOWING = 1.2  # of the time for a member, from the smallest sweep to the largest
MOST_GROWTH = 16e6  # bytes; a summary fills its histograms after 131,072 members
SHARED_MEMBERS = 10**6
CHUNKS = 1000  # that go to rank 0 when its cost is measured


def growth(program: Path) -> list[Target]:
    rows, targets = [], []
    for name, flags in PRODUCTS.items():
        runs = [watch(program, [*lorenz_flags(size, 1e-3), "--threads=1", *flags]).ranks[0]
                for size in SIZES]
        each = [run.cpu / size for run, size in zip(runs, SIZES)]
        rows += [[name, f"{size:,}", report.duration(run.cpu), f"{seconds * 1e9:.0f} ns",
                  f"{run.peak_bytes / 1e6:.1f} MB"]
                 for size, run, seconds in zip(SIZES, runs, each)]
        slowing, grown = each[-1] / each[0], runs[-1].peak_bytes - runs[0].peak_bytes
        targets += [Target(f"{name}, time for a member at 10⁷ against 10⁵", report.factor(slowing),
                           f"at most {MOST_SLOWING}×", slowing <= MOST_SLOWING),
                    Target(f"{name}, memory at 10⁷ members less that at 10⁵",
                           f"{grown / 1e6:.1f} MB", f"at most {MOST_GROWTH / 1e6:.0f} MB",
                           grown <= MOST_GROWTH)]
    report.paragraph("lorenz at rtol 1e-3 on one thread; the CSV goes to /dev/null.")
    report.table(["result", "members", "CPU time", "a member", "peak memory"], rows)
    return targets


def sharing(program: Path) -> list[Target]:
    flags = [*lorenz_flags(SHARED_MEMBERS, 1e-7), "-o", "/dev/null"]
    layouts = {"one thread": (1, 1), "two threads": (2, 1), "two ranks": (1, 2)}
    turns = [[watch(program, [*flags, f"--threads={threads}"], ranks)
              for threads, ranks in layouts.values()] for _ in range(2)]
    best = [min((turn[place] for turn in turns), key=lambda run: run.ranks[0].seconds)
            for place in range(len(layouts))]
    gains = [best[0].ranks[0].seconds / run.ranks[0].seconds for run in best]
    report.paragraph(f"lorenz, {SHARED_MEMBERS:,} members at rtol 1e-7 as CSV, by the clock. The "
                     "gain is in the sweep itself, since mpirun's start does not grow with it.")
    report.table(["layout", "whole command", "the sweep", "gain"],
                 [[name, report.duration(run.wall), report.duration(run.ranks[0].seconds),
                   report.factor(gain)] for name, run, gain in zip(layouts, best, gains)])
    return [Target(f"{name} against one", report.factor(gain), f"at least {LEAST_GAIN}×",
                   gain >= LEAST_GAIN) for name, gain in list(zip(layouts, gains))[1:]]


def cost_of_a_chunk(program: Path, size: int, *flags: str) -> float:
    """Under the static schedule both ranks solve as much, and every second chunk travels."""
    def spent(chunks: int) -> float:
        sweep = [f"--sweep=rho=0:21:{2 * chunks * size}", "--schedule=static", "--threads=1",
                 "--method=euler", "--step=1e-3", "--to=1e-3"]
        return watch(program, [*sweep, *flags], 2).ranks[0].main_cpu
    return (spent(CHUNKS + 100) - spent(100)) / CHUNKS


def feeding(program: Path) -> None:
    size = 1024  # members in a chunk on one lane: see runtime/run/queue.c
    result = program.with_name("out.csv")
    bare = cost_of_a_chunk(program, size, "--lanes=1", "--summary")
    full = cost_of_a_chunk(program, size, "--lanes=1", "-o", str(result))
    with result.open("rb") as rows:
        row_size = sum(len(rows.readline()) for _ in range(1000)) / 1000
    result.unlink()
    report.paragraph(f"Rank 0 spends {bare * 1e6:.0f} µs of CPU time on a chunk from another rank, "
                     f"waiting included, and {(full - bare) / size * 1e9:.0f} ns more on each row "
                     f"of {row_size:.0f} bytes that it receives and writes to a file.")


def scale(build: Build) -> list[Target]:
    program = build.file("lorenz-mpi.sim")
    process.run([build.odec(), "build", str(MODELS / "lorenz.ode"), "--mpi", "-o", str(program)],
                CPU_LIMIT)
    targets = growth(program) + sharing(program)
    feeding(program)
    return targets

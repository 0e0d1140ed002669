"""Grids and networks: how long they take to build, how they grow, and what a second thread adds."""
import random
import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import process
import report
from race import race
from report import Target
from solvers import CPU_LIMIT, Build
from watch import watch
from workloads import GRIDS, LIBRARY, MODELS, NETWORKS, Workload

EDGES_PER_NODE = 5
MOST_FOR_NETWORKS, MOST_FOR_CUBE, MOST_BYTES = 5, 20, 200e6  # the first two in builds of Lorenz
LEAST_GAIN = 1.6


def with_data(build: Build, model: Path, size: int) -> Path:
    """A copy of the model, beside simulated data."""
    chance = random.Random(1)
    if model.stem == "graph":
        pairs = chance.sample(range(size * size), EDGES_PER_NODE * size)
        build.file("edges.csv").write_text(
            "".join(f"{pair // size + 1},{pair % size + 1}\n" for pair in pairs))
    if model.stem == "rates":
        build.file("weights.csv").write_text("".join(
            ",".join(f"{chance.gauss(0, 1.5 / size**0.5):.6f}" for _ in range(size)) + "\n"
            for _ in range(size)))
    return Path(shutil.copy(model, build.file(model.name)))


def network(workload: Workload, build: Build, methods: list[str]) -> list[Target]:
    model = with_data(build, workload.model, workload.constants["N"])
    return race(replace(workload, model=model), build, methods)


def first_run(build: Build, model: Path, *flags: str) -> process.Usage:
    """The best of three runs with an empty cache that take no step."""
    def once() -> process.Usage:
        with TemporaryDirectory() as cache:
            return process.run([build.odec(), "run", str(model), "--to=0", "--final", "-o",
                                "/dev/null", *flags], CPU_LIMIT,
                               environment={"XDG_CACHE_HOME": cache})
    return min((once() for _ in range(3)), key=lambda usage: usage.wall)


def builds(build: Build) -> list[Target]:
    lorenz = first_run(build, LIBRARY / "textbook/lorenz.ode").wall
    rows, targets = [], []
    for workload in NETWORKS:
        size = workload.constants["N"]
        seconds = first_run(build, with_data(build, workload.model, size), f"--set=N={size}").wall
        rows.append([workload.name(), report.duration(seconds), report.factor(seconds / lorenz)])
        targets.append(Target(workload.name(), report.factor(seconds / lorenz), "",
                              seconds <= MOST_FOR_NETWORKS * lorenz))
    report.paragraph(f"From the model to a first row. Lorenz takes {report.duration(lorenz)}.")
    report.table(["model", "time", "against Lorenz"], rows)
    cube = process.run([build.odec(), "build", str(MODELS / "growth.ode"), "--set=N=100", "-o",
                        str(build.file("cube.sim"))], CPU_LIMIT)
    return [Target.tally("a network's build", f"at most {MOST_FOR_NETWORKS}× Lorenz's", targets),
            Target("a 100³ grid's build", report.factor(cube.wall / lorenz),
                   f"at most {MOST_FOR_CUBE}× Lorenz's", cube.wall <= MOST_FOR_CUBE * lorenz),
            Target("its memory", f"{cube.peak_bytes / 1e6:.0f} MB",
                   f"at most {MOST_BYTES / 1e6:.0f} MB", cube.peak_bytes <= MOST_BYTES)]


def sizes(build: Build) -> list[Target]:
    rows = []
    for name, first, size, states in (("growth", "u[1,1,1]", 30, 30**3),
                                      ("growth", "u[1,1,1]", 100, 100**3),
                                      ("graph", "phase[1]", 2000, 2000),
                                      ("graph", "phase[1]", 20000, 20000)):
        model = with_data(build, MODELS / f"{name}.ode", size)
        program, seconds = build.compile(model, {"N": size})
        run = watch(program, ["--final", f"--select={first}", "--threads=1"]).ranks[0]
        edges = f"{EDGES_PER_NODE * size:,}" if name == "graph" else ""
        rows.append([name, f"{states:,}", edges, report.duration(seconds), report.duration(run.cpu),
                     f"{run.peak_bytes / 1e6:.0f} MB"])
    report.paragraph("At the default tolerances, on one thread.")
    report.table(["model", "states", "edges", "build", "run", "memory of the run"], rows)
    return []


def team(build: Build) -> list[Target]:
    grid = max(GRIDS, key=lambda each: len(each.states))
    program = build.compile(grid.model, grid.constants)[0]
    turns = [[float(process.run([str(program), "--final", "--stats", "--select=u[1,1]",
                                 "--rtol=1e-7", "--atol=1e-7", f"--threads={threads}"],
                                CPU_LIMIT).stats["seconds"]) for threads in (1, 2)]
             for _ in range(10)]
    one, two = (min(times) for times in zip(*turns))
    report.paragraph(f"{grid.name()} at 1e-7 takes {report.duration(one)} on one thread, and "
                     f"{report.duration(two)} on two, by the clock.")
    return [Target("one run on two threads against one", report.factor(one / two),
                   f"at least {LEAST_GAIN}×", one / two >= LEAST_GAIN)]

"""Times odec beside other solvers and prints the results as Markdown.

Exits with 1 if a part could not be measured. A missed target is shown, and is not a failure.
"""
import argparse
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import picture
import report
from bursting import bursting
from choice import choice
from conservation import conservation
from gbm import gbm
from lanes import lanes
from large import builds, network, sizes, team
from latency import latency
from limit import limit
from multistep import multistep
from output import output
from process import Fault
from race import race
from report import Target
from scale import scale
from solvers import Build
from uneven import uneven
from workloads import NETWORKS, WORKLOADS

Part = Callable[[Build], list[Target]]

METHOD = """\
Times are CPU times of whole processes on one thread, the best of three runs or more. Each solver
runs at the loosest rtol, in half decades, that reaches the goal: the error at the end time that 99%
of the members keep within. Speed is the fastest peer's time over the solver's own. A peer that is
far behind is timed once, or left before it reaches the goal."""


def all_parts(methods: list[str]) -> dict[str, Part]:
    races: dict[str, Part] = {workload.name(): partial(race, workload, methods=methods)
                              for workload in WORKLOADS}
    races |= {each.name(): partial(network, each, methods=methods) for each in NETWORKS}
    races |= {"builds": builds, "sizes": sizes, "team": team, "choice": choice}
    return races | {"gbm": gbm, "conservation": conservation, "latency": latency, "lanes": lanes,
                    "uneven": uneven, "limit": limit, "output": output, "scale": scale,
                    "bursting": bursting, "multistep": multistep}


def is_chosen(name: str, words: list[str]) -> bool:
    return not words or name in words or name.partition("-")[0] in words


def parse_arguments() -> argparse.Namespace:
    names = list(all_parts([]))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"{', '.join(names)}; brusselator means both sizes; default: all")
    parser.add_argument("--method", action="append", default=[], metavar="NAME[,NAME]",
                        help="other methods of odec to time beside auto")
    parser.add_argument("--build", type=Path, default=Path("build"), metavar="FOLDER",
                        help="where make has built odec and the peers")
    arguments = parser.parse_intermixed_args()
    for word in arguments.parts:
        if not any(is_chosen(name, [word]) for name in names):
            parser.error(f"no part is called {word}; there are {', '.join(names)}")
    if not Build(arguments.build).file("peer").exists():
        parser.error(f"{arguments.build} holds no peers; `make bench` builds them")
    return arguments


def show_picture(build: Build, measured: list[str]) -> list[Target]:
    sweeps = [each for each in WORKLOADS if each.axes and each.name() in measured]
    if sweeps:
        report.paragraph(f"The runs of the searches are drawn in {picture.draw(build, sweeps)}.")
    return []


def main() -> int:
    arguments, start = parse_arguments(), time.monotonic()
    methods = [name for names in arguments.method for name in names.split(",")]
    for text in ("# odec benchmark", report.hardware(), METHOD):
        report.paragraph(text)
    targets: list[Target] = []
    measured: list[str] = []
    parts = {name: part for name, part in all_parts(methods).items()
             if is_chosen(name, arguments.parts)}
    if any(each.axes and each.name() in parts for each in WORKLOADS):
        parts["picture"] = partial(show_picture, measured=measured)
    for name, part in parts.items():
        report.paragraph(f"## {name}")
        part_start = time.monotonic()
        try:
            targets += part(Build(arguments.build.resolve()))
            measured.append(name)
        except Fault as fault:
            report.paragraph(f"Not measured: {fault}")
            targets.append(Target(name, "not measured", "", False))
        report.paragraph(f"This part took {time.monotonic() - part_start:.0f} s.")
    report.paragraph("## Targets")
    report.table(["what", "measured", "target", "verdict", "details"],
                 [[each.what, each.measured, each.aim, each.verdict(), each.detail]
                  for each in targets])
    print(f"The benchmark took {time.monotonic() - start:.0f} s.")
    return int(len(measured) < len(parts))


if __name__ == "__main__":
    sys.exit(main())

"""Errors against a reference, and the search for the loosest tolerance that reaches each goal.

A member's error is the largest over its states of |y - ref| / (the state's largest |ref| in the
sweep), at the end time, and infinite if it failed. A sweep's error is the 99th percentile of those.
"""
import hashlib
import json
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import ceil, inf, isfinite
from pathlib import Path
from typing import TypeVar, cast

from process import Fault
from solvers import Build, Ends, Peer, Solver, Tolerance
from workloads import GOALS, Workload

# Looser than 1e-2, CVODE diverges on Robertson and takes most of a minute to give up.
HALF_DECADES = [float(f"{10 ** (-half / 2):.3g}") for half in range(4, 29)]
# Two solvers must agree this well before one of them is trusted as the reference.
AGREEMENT = min(GOALS) / 100
REFERENCE_CPU_LIMIT = 600

Plain = TypeVar("Plain")


@dataclass(frozen=True)
class Accuracy:
    error: float
    failed: int  # members


class Reference:
    def __init__(self, ends: Ends) -> None:
        if not all(isfinite(sum(row)) for row in ends):
            raise Fault("a member of the reference failed")
        self.ends = ends
        self.scales: list[float] = [max(abs(y) for y in column) for column in zip(*ends)]

    def judge(self, ends: Ends) -> Accuracy:
        if len(ends) != len(self.ends):
            raise Fault(f"the result has {len(ends)} rows for {len(self.ends)} members")
        errors = sorted(self.member_error(row, exact) for row, exact in zip(ends, self.ends))
        return Accuracy(errors[ceil(0.99 * len(errors)) - 1], errors.count(inf))

    def member_error(self, row: list[float], exact: list[float]) -> float:
        if not isfinite(sum(row)):
            return inf
        return max(abs(y - ref) / scale for y, ref, scale in zip(row, exact, self.scales))


def cached(build: Build, workload: Workload, jobs: dict[str, Callable[[], Plain]]) -> list[Plain]:
    """The results of the peers' untimed work, done on all cores and kept until they, the workload
    or this file change."""
    key = hashlib.sha256(build.file("peer").read_bytes() + Path(__file__).read_bytes()
                         + repr((workload, GOALS)).encode()).hexdigest()[:16]
    build.file("cache").mkdir(exist_ok=True)

    def fetch(topic: str) -> Plain:
        path = build.file("cache") / f"{workload.name()}-{topic}-{key}.json"
        if not path.exists():
            unfinished = path.with_suffix(".unfinished")
            unfinished.write_text(json.dumps(jobs[topic]()))
            unfinished.replace(path)
        return cast(Plain, json.loads(path.read_text()))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(fetch, jobs))


def reference_for(build: Build, workload: Workload) -> tuple[Reference, str]:
    """The reference, and a sentence on where it comes from."""
    def solve(method: str, rtol: float) -> Ends:
        peer = Peer(method, workload, build)
        peer.run(Tolerance.of(workload, rtol), REFERENCE_CPU_LIMIT)
        return peer.ends()

    ends, check = cached(build, workload, {"reference": lambda: solve(*workload.reference),
                                           "check": lambda: solve(*workload.second_opinion)})
    reference = Reference(ends)
    gap = reference.judge(check)
    first, second = (f"{method} at rtol {rtol:g}"
                     for method, rtol in (workload.reference, workload.second_opinion))
    if gap.failed or gap.error > AGREEMENT:
        raise Fault(f"no reference: {first} and {second} differ by {gap.error:.1e}, "
                    f"with {gap.failed} failed members")
    return reference, f"The reference is {first}; {second} agrees to {gap.error:.0e}."


def search(solver: Solver, reference: Reference) -> tuple[list[float | None], list[str]]:
    """The loosest rtol for each goal, or None, and what went wrong on the way there."""
    found: dict[float, float] = {}
    faults, failures, least = [], [], inf
    for rtol in HALF_DECADES:
        try:
            solver.run(Tolerance.of(solver.workload, rtol))
            accuracy = reference.judge(solver.ends())
        except Fault as fault:
            faults.append(f"at rtol {rtol:g}: {fault}")
            # One run may go astray at a loose tolerance; after a second there is little hope.
            if len(faults) == 2:
                break
            continue
        if accuracy.failed:
            failures.append(f"{accuracy.failed} at rtol {rtol:g}")
        least = min(least, accuracy.error)
        found = {goal: rtol for goal in GOALS if accuracy.error <= goal} | found
        if len(found) == len(GOALS):
            break
    if failures:
        faults.append("failed members: " + ", ".join(failures))
    if len(found) < len(GOALS):
        faults.append(f"its least error is {least:.1e}")
    return [found.get(goal) for goal in GOALS], [f"{solver.name}: {fault}." for fault in faults]

"""Errors against a reference, and the search for the loosest tolerance that reaches each goal.

A member's error is the largest over its states of |y - ref| / (the state's largest |ref| in the
sweep), at the end time, and infinite if it failed. A sweep's error is the 99th percentile of those.
Where a workload groups its states into kinds, the states of a kind share their largest scale.
"""
import configparser
import hashlib
import json
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import accumulate, repeat
from math import ceil, inf, isfinite
from operator import sub, truediv
from pathlib import Path
from typing import NamedTuple, TypeVar, cast

from process import Fault, TooSlow
from solvers import Build, Ends, Peer, Solver, Tolerance
from workloads import GOALS, PUBLISHED, Workload

# Looser than 1e-2, CVODE diverges on Robertson and takes most of a minute to give up.
HALF_DECADES = [float(f"{10 ** (-half / 2):.3g}") for half in range(4, 29)]
# Two solvers must agree this well before one of them is trusted as the reference.
AGREEMENT = min(GOALS) / 100
REFERENCE_CPU_LIMIT = 60
# A peer's search ends at a run that takes this many times what another needs for the last goal,
# unless it takes less than these seconds.
FAR_BEHIND, WORTH_SAVING = 2, 0.5

Plain = TypeVar("Plain")
Run = tuple[float, float, float]  # rtol, error, seconds


@dataclass(frozen=True)
class Accuracy:
    error: float
    failed: int  # members


class Found(NamedTuple):
    """The runs of a search, from the loosest on, and what went wrong on the way."""

    runs: list[Run]
    notes: list[str]

    def rtol(self, goal: float) -> float | None:
        return next((rtol for rtol, error, _ in self.runs if error <= goal), None)

    def seconds(self, goal: float) -> float:
        return next((seconds for _, error, seconds in self.runs if error <= goal), inf)


class Reference:
    def __init__(self, ends: Ends, kinds: Sequence[int] = (), scales: Sequence[float] = ()) -> None:
        if not all(isfinite(sum(row)) for row in ends):
            raise Fault("a member of the reference failed")
        self.ends, self.columns = ends, list(zip(*ends))
        self.scales = list(scales or (max(max(column), -min(column)) for column in self.columns))
        for count, end in zip(kinds, accumulate(kinds)):
            self.scales[end - count:end] = [max(self.scales[end - count:end])] * count

    def judge(self, ends: Ends) -> Accuracy:
        if len(ends) != len(self.ends):
            raise Fault(f"the result has {len(ends)} rows for {len(self.ends)} members")
        # By columns and through map, since a loop here would take longer than the solvers do.
        by_state = [map(truediv, map(abs, map(sub, column, exact)), repeat(scale))
                    for column, exact, scale in zip(zip(*ends), self.columns, self.scales)]
        by_member: Iterable[Sequence[float]] = zip(*by_state)
        errors = sorted(max(row) if isfinite(sum(row)) else inf for row in by_member)
        return Accuracy(errors[ceil(0.99 * len(errors)) - 1], errors.count(inf))


def cached(build: Build, workload: Workload, jobs: dict[str, Callable[[], Plain]]) -> list[Plain]:
    """The results of the peers' jobs, which run side by side and are kept until the peers, the
    workload or this file change."""
    key = hashlib.sha256(build.file(workload.program).read_bytes() + Path(__file__).read_bytes()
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


def published_ends(model: str, states: list[str]) -> list[float]:
    """`model` is its path in the library, without the ending."""
    published = configparser.ConfigParser()
    published.optionxform = str  # type: ignore[assignment]
    published.read(Path(__file__).resolve().parents[1] / "data/testset.txt")
    return [float(published[model][state]) for state in states]


def reference_for(build: Build, workload: Workload) -> tuple[Reference, str]:
    """The reference, and a sentence on where it comes from."""
    def solve(method: str, rtol: float) -> Ends:
        if (method, rtol) == PUBLISHED:
            return [published_ends(f"{workload.model.parent.name}/{workload.model.stem}",
                                   workload.states)]
        peer = Peer(method, workload, build)
        peer.run(Tolerance.of(workload, rtol), REFERENCE_CPU_LIMIT)
        return peer.ends()

    ends, check = cached(build, workload, {"reference": lambda: solve(*workload.reference),
                                           "check": lambda: solve(*workload.second_opinion)})
    reference = Reference(ends, workload.kinds)
    gap = reference.judge(check)
    first, second = (f"{method} at rtol {rtol:g}" if rtol else method
                     for method, rtol in (workload.reference, workload.second_opinion))
    if gap.failed or gap.error > AGREEMENT:
        raise Fault(f"no reference: {first} and {second} differ by {gap.error:.1e}, "
                    f"with {gap.failed} failed members")
    return reference, f"The reference is {first}; {second} agrees to {gap.error:.0e}."


def search(solver: Solver, reference: Reference, patience: float = inf) -> Found:
    """Tightens the tolerance until each goal is reached, or a run takes over `patience` seconds."""
    runs: list[Run] = []
    faults, failures = [], []
    for rtol in (each for each in HALF_DECADES if each <= solver.workload.loosest):
        try:
            seconds = solver.seconds(Tolerance.of(solver.workload, rtol), solver.workload.longest)
            accuracy = reference.judge(solver.ends())
        except Fault as fault:
            faults.append(f"at rtol {rtol:g}: {fault}")
            # One run may go astray at a loose tolerance; after a second there is little hope.
            if len(faults) == 2 or (runs and isinstance(fault, TooSlow)):
                break
            continue
        runs.append((rtol, accuracy.error, seconds))
        if accuracy.failed:
            failures.append(f"{accuracy.failed} at rtol {rtol:g}")
        if accuracy.error <= min(GOALS):
            break
        if seconds > patience and not accuracy.failed:
            faults.append(f"left at rtol {rtol:g}, where it is already far behind")
            break
    if failures:
        faults.append("failed members: " + ", ".join(failures))
    least = min((error for _, error, _ in runs), default=inf)
    if least > min(GOALS):
        faults.append(f"its least error is {least:.1e}")
    return Found(runs, [f"{solver.name}: {fault}." for fault in faults])


def search_peers(build: Build, peers: list[Peer], reference: Reference) -> list[Found]:
    """One after another, since the times go into the picture."""
    def search_all() -> list[Found]:
        found: list[Found] = []
        for peer in peers:
            best = min((each.seconds(min(GOALS)) for each in found), default=inf)
            found.append(search(peer, reference, max(FAR_BEHIND * best, WORTH_SAVING)))
        return found

    return [Found(*each) for each in cached(build, peers[0].workload, {"peers": search_all})[0]]

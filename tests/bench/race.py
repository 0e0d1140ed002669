"""odec beside its peers on one workload, at equal error."""
from functools import partial

import report
from accuracy import cached, reference_for, search
from report import Target
from solvers import Build, Peer, Simulator
from timing import Entry, measure, ratio
from workloads import GOALS, Workload


def rows_for(workload: Workload, goal: float, peers: list[Entry],
             ours: list[Entry]) -> tuple[list[list[str]], list[Target]]:
    """The first of ours is the default method, which is the one that a target is about."""
    best = min(peers, key=lambda peer: peer.seconds() or float("inf"))
    targets = []
    if goal in workload.targets:
        aim, speedup = workload.targets[goal], ratio(best, ours[0])
        targets.append(Target(f"{workload.name()} at {goal:.0e}, against {best.solver.name}",
                              report.factor(speedup), f"at least {aim:g}×",
                              ours[0].is_sound() and (speedup or 0) >= aim))
    return [[f"{goal:.0e}", *report.entry_cells(entry),
             "fastest peer" if entry is best else report.factor(ratio(best, entry)),
             targets[0].cell() if targets and entry is ours[0] else ""]
            for entry in peers + ours], targets


def race(workload: Workload, build: Build, methods: list[str]) -> list[Target]:
    reference, origin = reference_for(build, workload)
    program, compile_time = build.compile(workload.model, workload.constants)
    size = f"{workload.members():,} members" if workload.axes else "One run"
    report.paragraph(f"{size} of {len(workload.states):,} states, with atol = "
                     f"{workload.atol_per_rtol:g} × rtol. `odec build` takes "
                     f"{report.duration(compile_time)}. {origin} {workload.remark}".strip())

    peers = [Peer(method, workload, build) for method in workload.peers]
    ours = [Simulator("odec auto", workload, program)]
    ours += [Simulator(f"odec {name}", workload, program, f"--method={name}") for name in methods]
    found = cached(build, workload, {peer.name: partial(search, peer, reference) for peer in peers})
    found += [search(simulator, reference) for simulator in ours]

    rows, targets = [], []
    for index, goal in enumerate(GOALS):
        entries = [Entry.at(solver, rtols[index])
                   for solver, (rtols, _) in zip([*peers, *ours], found)]
        measure(entries, reference)
        more_rows, target = rows_for(workload, goal, entries[:len(peers)], entries[len(peers):])
        rows += more_rows
        targets += target
    report.table(["goal", *report.ENTRY_HEADER, "speed", "target"], rows)
    report.notes([note for _, notes in found for note in notes])
    return targets

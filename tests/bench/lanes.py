"""What lanes gain when members go their own ways: in events, in their delays, and in sticking."""
from dataclasses import dataclass, replace

import report
from accuracy import Reference
from report import Target
from solvers import CPU_LIMIT, Build, Simulator, Tolerance
from timing import Entry, measure, ratio
from watch import watch
from workloads import FEDBATCH, LIBRARY, Axis, Workload

DEFAULTS = Tolerance(1e-6, 1e-9)
LEAST_GAIN = 3
# The paths may take different steps, but speed counts only if they give the same answer.
MOST_DIFFERENCE = 1e-3
MOST_GROWTH = 1e6  # bytes


@dataclass(frozen=True)
class Sweep:
    name: str
    workload: Workload


# A fifth of fedbatch's members, since one at a time they take a millisecond each.
SAMPLED = Sweep("sampled feedback",
                replace(FEDBATCH, model=LIBRARY / "fermenter/substrate_feedback_held.ode",
                        axes=[*FEDBATCH.axes[:-1], replace(FEDBATCH.axes[-1], count=2)]))
DELAYS = Sweep("the delay of Mackey–Glass",
               replace(FEDBATCH, model=LIBRARY / "biology/mackey_glass.ode", states=["x"],
                       axes=[Axis("tau", 5, 30, 4000)]))
FRICTION = Sweep("a force of friction",
                 replace(FEDBATCH, model=LIBRARY / "mechanics/stick_slip.ode", states=["x", "x'"],
                         axes=[Axis("Fs", 0.6, 2, 4000)]))


def gain_of(build: Build, sweep: Sweep) -> tuple[list[str], Target]:
    program, _ = build.compile(sweep.workload.model, {})
    wide = Entry(Simulator("lanes", sweep.workload, program), DEFAULTS)
    narrow = Entry(Simulator("--lanes 1", sweep.workload, program, "--lanes=1"), DEFAULTS)
    wide.solver.run(DEFAULTS, CPU_LIMIT)
    measure([wide, narrow], Reference(wide.solver.ends()), CPU_LIMIT)
    gain = ratio(narrow, wide)
    agree = narrow.accuracy is not None and narrow.accuracy.error <= MOST_DIFFERENCE
    target = Target(f"{sweep.name}, lanes against `--lanes 1`", report.factor(gain),
                    f"at least {LEAST_GAIN}×", agree and (gain or 0) >= LEAST_GAIN)
    return [sweep.name, f"{sweep.workload.members():,}", *report.entry_cells(narrow)[2:],
            report.entry_cells(wide)[-1], target.measured, target.cell()], target


def memory_of(build: Build, sweep: Sweep) -> Target:
    program, _ = build.compile(sweep.workload.model, {})
    axis = replace(sweep.workload.axes[0], count=64)
    flags = [f"--sweep={axis.name}={axis.span()}", "--threads=1", "-o", "/dev/null"]
    short, long = (watch(program, [*flags, f"--to={end}"]).ranks[0].peak_bytes
                   for end in (10**4, 10**5))
    report.paragraph(f"Over {sweep.name}, the peak memory is {short / 1e6:.1f} MB for a span of "
                     f"10⁴, and {long / 1e6:.1f} MB for 10⁵.")
    return Target(f"{sweep.name}, more memory for ten times the span",
                  f"{(long - short) / 1e6:.1f} MB", f"at most {MOST_GROWTH / 1e6:.0f} MB",
                  long - short <= MOST_GROWTH)


def lanes(build: Build) -> list[Target]:
    gains = [gain_of(build, sweep) for sweep in (SAMPLED, DELAYS, FRICTION)]
    report.table(["sweep", "members", "difference", "`--lanes 1`", "lanes", "speed", "target"],
                 [row for row, _ in gains])
    return [target for _, target in gains] + [memory_of(build, each) for each in (DELAYS, FRICTION)]

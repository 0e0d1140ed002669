"""What is solved, by which peers, and how much faster than the best of them odec aims to be."""
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod
from pathlib import Path

MODELS = Path(__file__).resolve().parent / "models"
LIBRARY = Path(__file__).resolve().parents[2] / "models"

# Solvers are compared where each has reached these errors.
GOALS = (1e-4, 1e-7)
PUBLISHED = ("the test set's published solution", 0.0)


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float
    count: int

    def span(self) -> str:
        return f"{self.low:.12g}:{self.high:.12g}:{self.count}"


@dataclass(frozen=True)
class Workload:
    problem: str  # the peers' name for it
    model: Path
    states: list[str]  # in the order in which the peers write them
    atol_per_rtol: float
    peers: list[str]  # the likely fastest first, which cuts the others' searches short
    reference: tuple[str, float]  # a peer and its rtol, or PUBLISHED
    second_opinion: tuple[str, float]  # from another family of methods
    targets: dict[float, float]  # the speed-up aimed for at each goal that has one
    axes: list[Axis] = field(default_factory=list)
    constants: dict[str, int] = field(default_factory=dict)
    remark: str = ""
    times_solve: bool = False  # by the solver's own clock, and not the whole process
    kinds: list[int] = field(default_factory=list)  # lengths of runs of states that share a scale
    loosest: float = 1e-2  # the first rtol to try
    program: str = "peer"  # of its peers
    longest: int = 4  # seconds that a run of the search may take

    def name(self) -> str:
        return "-".join([self.problem, *map(str, self.constants.values())])

    def members(self) -> int:
        return prod(axis.count for axis in self.axes)

    def sweep_flags(self) -> list[str]:
        return [f"--sweep={axis.name}={axis.span()}" for axis in self.axes] or ["--final"]


def around(name: str, nominal: float, fraction: float, count: int) -> Axis:
    return Axis(name, nominal * (1 - fraction), nominal * (1 + fraction), count)


def aims(*speedups: float) -> dict[float, float]:
    return dict(zip(GOALS, speedups))


EXPLICIT_PEERS = ["odeint-fehlberg78", "odeint-cash_karp54", "odeint-dopri5", "gsl-rk8pd"]
IMPLICIT_PEERS = ["odeint-rosenbrock4", "cvode-bdf"]


def nonstiff(problem: str, model: Path, states: str, atol_per_rtol: float,
             targets: dict[float, float], *axes: Axis) -> Workload:
    return Workload(
        problem, model, states.split(), atol_per_rtol, EXPLICIT_PEERS, axes=list(axes),
        targets=targets, reference=("gsl-rk8pd", 1e-13),
        second_opinion=("odeint-fehlberg78", 1e-12))


def stiff(problem: str, model: Path, states: str, targets: dict[float, float],
          *axes: Axis) -> Workload:
    return Workload(
        problem, model, states.split(), 1e-4, IMPLICIT_PEERS, axes=list(axes), targets=targets,
        reference=("cvode-bdf", 1e-12), second_opinion=("odeint-rosenbrock4", 1e-10))


def brusselator(points: int) -> Workload:
    states = [f"{species}[{i}]" for i in range(1, points + 1) for species in "uv"]
    return Workload(
        "brusselator", LIBRARY / "diffusion/brusselator_1d.ode", states, 1,
        constants={"N": points}, targets=aims(1.5, 1.5), peers=["cvode-bdf"],
        reference=("cvode-bdf", 1e-13), second_opinion=("arkode-esdirk", 1e-11),
        remark="CVODE uses its band solver. odeint's rosenbrock4 is dense only, and is not run.")


def from_test_set(model: str, kinds: dict[str, list[str]], atol_per_rtol: float, peers: list[str],
                  second_opinion: tuple[str, float], loosest: float = 1e-2) -> Workload:
    """One run has no other members to give a scale to a state that happens to end near zero, so
    the states of one physical kind share theirs."""
    return Workload(
        Path(model).name, LIBRARY / f"{model}.ode", sum(kinds.values(), []), atol_per_rtol, peers,
        PUBLISHED, second_opinion, aims(1.5, 1.5), times_solve=True, loosest=loosest,
        kinds=[len(states) for states in kinds.values()],
        remark="Times are of the solve alone, with its set-up, by each program's own clock in a "
               "fresh process. A state's error is relative to the largest end value of its kind "
               f"({', '.join(kinds)}).")


def numbered(pattern: str, count: int) -> list[str]:
    return [pattern.format(i) for i in range(1, count + 1)]


def grid(problem: str, model: Path, arrays: str, first: int, side: int, rank: int) -> Workload:
    points = [",".join(map(str, point))
              for point in product(range(first, first + side), repeat=rank)]
    return Workload(
        problem, model, [f"{name}[{point}]" for name in arrays for point in points], 1,
        ["cvode-gmres", "arkode-rkc"], ("cvode-gmres", 1e-13), ("cvode-gmres", 1e-12),
        aims(1.5, 1.5), constants={"N": side}, kinds=[len(points)] * len(arrays), program="grids",
        longest=15,
        remark="RKC is given the spectral radius. GMRES has exact products and a block-diagonal "
               "preconditioner.")


def network(problem: str, size: int, *patterns: str) -> Workload:
    return Workload(
        problem, MODELS / f"{problem}.ode", sum((numbered(each, size) for each in patterns), []), 1,
        ["scipy-DOP853", "scipy-RK45"], ("scipy-DOP853", 1e-13), ("scipy-RK45", 1e-12), aims(1, 1),
        constants={"N": size}, kinds=[size] * len(patterns), program="networks", times_solve=True,
        longest=15, remark="Times are of the solve alone, by each program's own clock.")


GRIDS = [*(grid("square", LIBRARY / "diffusion/brusselator_2d.ode", "uv", 0, side, 2)
           for side in (64, 128)),
         grid("growth", MODELS / "growth.ode", "u", 1, 30, 3)]
NETWORKS = [*(network("oscillators", size, "phase[{}]") for size in (100, 300, 1000)),
            network("rates", 300, "x[{}]"), network("graph", 1000, "phase[{}]"),
            network("bodies", 100,
                    *(f"{name}[{{}}]{prime}" for prime in ("", "'") for name in "xyz"))]
FEDBATCH = nonstiff("fedbatch", LIBRARY / "reactors/fedbatch.ode", "V CX CS P", 1e-2, aims(6, 10),
                    around("gamma_s", 1.777, 0.1, 10), around("mu_max", 0.37, 0.1, 10),
                    around("KS", 0.021, 0.1, 10), around("KI", 0.38, 0.1, 10))
LORENZ = nonstiff("lorenz", MODELS / "lorenz.ode", "x y z", 1, aims(6, 10),
                  Axis("rho", 0, 21, 20000))

WORKLOADS = [
    LORENZ,
    # At looser tolerances two of the peers spend seconds on losing nearly every member.
    replace(nonstiff("hodgkin", LIBRARY / "biology/hodgkin_huxley.ode", "V m h n", 1e-2, aims(7, 9),
                     Axis("I", 10, 40, 2000)), loosest=1e-3),
    FEDBATCH,
    stiff("robertson", MODELS / "robertson.ode", "A B C", aims(15, 30),
          Axis("k1", 0.02, 0.06, 100), Axis("k3", 5e3, 1.5e4, 50)),
    stiff("pollution", LIBRARY / "chemistry/pollution.ode",
          "NO2 NO O3P O3 HO2 OH HCHO CO ALD MEO2 C2O3 CO2 PAN CH3O HNO3 O1D SO2 SO4 NO3 N2O5",
          aims(10, 15), around("k1", 0.35, 0.5, 2000)),
    brusselator(500),
    brusselator(5000),
    *GRIDS,
    from_test_set("biology/hires", {"amounts": "Pr Pfr PrX PfrX PrY PfrY PfrYE E".split()}, 1e-4,
                  [*IMPLICIT_PEERS, "gsl-bsimp", "gsl-msbdf"], ("cvode-bdf", 1e-13)),
    from_test_set("mechanics/pleiades",
                  {"positions": numbered("x[{}]", 7) + numbered("y[{}]", 7),
                   "velocities": numbered("x[{}]'", 7) + numbered("y[{}]'", 7)}, 1,
                  [*EXPLICIT_PEERS, "cvode-adams"], ("gsl-rk8pd", 1e-14)),
    from_test_set("circuits/ring_modulator",
                  {"voltages": numbered("U{}", 7), "currents": numbered("I{}", 8)}, 1,
                  ["gsl-bsimp", *IMPLICIT_PEERS], ("gsl-bsimp", 1e-13), loosest=1e-5),
]

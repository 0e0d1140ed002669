"""What is solved, by which peers, and how much faster than the best of them odec aims to be."""
from dataclasses import dataclass, field
from math import prod
from pathlib import Path

MODELS = Path(__file__).resolve().parent / "models"
LIBRARY = Path(__file__).resolve().parents[2] / "models"

# Solvers are compared where each has reached these errors.
GOALS = (1e-4, 1e-7)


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
    peers: list[str]
    reference: tuple[str, float]  # a peer and its rtol
    second_opinion: tuple[str, float]  # from another family of methods
    targets: dict[float, float]  # the speed-up aimed for at each goal that has one
    axes: list[Axis] = field(default_factory=list)
    constants: dict[str, int] = field(default_factory=dict)
    remark: str = ""

    def name(self) -> str:
        return "-".join([self.problem, *map(str, self.constants.values())])

    def members(self) -> int:
        return prod(axis.count for axis in self.axes)

    def sweep_flags(self) -> list[str]:
        return [f"--sweep={axis.name}={axis.span()}" for axis in self.axes] or ["--final"]


def around(name: str, nominal: float, fraction: float, count: int) -> Axis:
    return Axis(name, nominal * (1 - fraction), nominal * (1 + fraction), count)


def nonstiff(problem: str, model: Path, states: str, atol_per_rtol: float, *axes: Axis) -> Workload:
    return Workload(
        problem, model, states.split(), atol_per_rtol, axes=list(axes), targets={1e-7: 4},
        peers=["odeint-dopri5", "odeint-cash_karp54", "odeint-fehlberg78", "gsl-rk8pd"],
        reference=("gsl-rk8pd", 1e-13), second_opinion=("odeint-fehlberg78", 1e-12))


def stiff(problem: str, model: Path, states: str, *axes: Axis) -> Workload:
    return Workload(
        problem, model, states.split(), 1e-4, axes=list(axes),
        targets={goal: 8 for goal in GOALS}, peers=["odeint-rosenbrock4", "cvode-bdf"],
        reference=("cvode-bdf", 1e-12), second_opinion=("odeint-rosenbrock4", 1e-10))


def brusselator(points: int) -> Workload:
    states = [f"{species}[{i}]" for i in range(1, points + 1) for species in "uv"]
    return Workload(
        "brusselator", LIBRARY / "diffusion/brusselator_1d.ode", states, 1,
        constants={"N": points}, targets={goal: 1 for goal in GOALS}, peers=["cvode-bdf"],
        reference=("cvode-bdf", 1e-13), second_opinion=("arkode-esdirk", 1e-11),
        remark="CVODE uses its band solver. odeint's rosenbrock4 is dense only, and is not run.")


FEDBATCH = nonstiff("fedbatch", LIBRARY / "reactors/fedbatch.ode", "V CX CS P", 1e-2,
                    around("gamma_s", 1.777, 0.1, 10), around("mu_max", 0.37, 0.1, 10),
                    around("KS", 0.021, 0.1, 10), around("KI", 0.38, 0.1, 10))

WORKLOADS = [
    nonstiff("lorenz", MODELS / "lorenz.ode", "x y z", 1, Axis("rho", 0, 21, 20000)),
    nonstiff("hodgkin", LIBRARY / "biology/hodgkin_huxley.ode", "V m h n", 1e-2,
             Axis("I", 10, 40, 2000)),
    FEDBATCH,
    stiff("robertson", MODELS / "robertson.ode", "A B C",
          Axis("k1", 0.02, 0.06, 100), Axis("k3", 5e3, 1.5e4, 50)),
    stiff("pollution", LIBRARY / "chemistry/pollution.ode",
          "NO2 NO O3P O3 HO2 OH HCHO CO ALD MEO2 C2O3 CO2 PAN CH3O HNO3 O1D SO2 SO4 NO3 N2O5",
          around("k1", 0.35, 0.5, 2000)),
    brusselator(500),
    brusselator(5000),
]

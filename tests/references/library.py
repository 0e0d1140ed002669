#!/usr/bin/python3
"""Makes tests/data/library.json, the values that tests/library.t expects of the model library.

    scripts/install-packages references
    tests/references/library.py > tests/data/library.json

The equations are written out here in the form x' = f and solved by SciPy, so that the values owe
nothing to odec. Run it again when a model's equations or numbers change, with the same change here.
"""
import itertools
import json
from collections.abc import Callable, Sequence
from math import cos, exp, log, sin, sqrt
from typing import Any

import numpy as np
import scipy  # type: ignore
from numpy.typing import NDArray
from scipy.integrate import solve_ivp  # type: ignore

Vector = NDArray[np.float64]
Rates = Callable[[float, Vector], Any]
Values = dict[str, float]
# The flows of substrate and water, from the time and the states.
Feed = Callable[[float, Vector], tuple[Any, Any]]


def solve(rates: Rates, start: Sequence[float] | Vector, span: float, method: str = "DOP853",
          rtol: float = 1e-13, **options: Any) -> Vector:
    """The states at the end of the span, or at a terminal event."""
    solution = solve_ivp(rates, (0, span), start, method, rtol=rtol, atol=rtol / 100, **options)
    assert solution.status == ("events" in options), solution.message
    return np.array(solution.y[:, -1])


def end_of(rates: Rates, span: float, **start: float) -> Values:
    return dict(zip(start, solve(rates, list(start.values()), span)))


def lorenz(_: float, state: Vector) -> list[float]:
    x, y, z = state
    return [10 * (y - x), 28 * x - x * z - y, x * y - 8 / 3 * z]


def brusselator(_: float, state: Vector) -> list[float]:
    x, y = state
    return [2 + x * x * y - 9.533 * x, 8.533 * x - x * x * y]


def lotka_volterra(_: float, state: Vector) -> list[float]:
    prey, predators = state
    return [prey * (0.1 - 0.3 * predators), 0.5 * predators * (prey - 1)]


def prey_predator(_: float, state: Vector) -> list[float]:
    prey, predators = state
    return [2 * prey * (1 - predators), 2 * predators * (prey - 1)]


def hodgkin_huxley(_: float, state: Vector) -> list[float]:
    v, m, h, n = state
    opening = (0.1 * (v + 40) / (1 - exp(-(v + 40) / 10)), 0.07 * exp(-(v + 65) / 20),
               0.01 * (v + 55) / (1 - exp(-(v + 55) / 10)))
    closing = 4 * exp(-(v + 65) / 18), 1 / (1 + exp(-(v + 35) / 10)), 0.125 * exp(-(v + 65) / 80)
    current = 120 * m**3 * h * (v - 50) + 36 * n**4 * (v + 77) + 0.3 * (v + 54.387)
    return [10 - current,
            *(a * (1 - gate) - b * gate for a, b, gate in zip(opening, closing, (m, h, n)))]


def brusselator_1d(n: int = 500) -> Values:
    """u and v alternate, which makes the Jacobian a narrow band."""
    def rates(_: float, state: Vector) -> Vector:
        cells = state.reshape(n, 2)
        u, v = cells.T
        diffusion = 0.02 * (n + 1)**2 * np.diff(np.vstack([[1, 3], cells, [1, 3]]), 2, axis=0)
        return np.ravel(diffusion + np.column_stack([1 + u * u * v - 4 * u, 3 * u - u * u * v]))

    places = np.arange(1, n + 1) / (n + 1)
    start = np.column_stack([1 + np.sin(2 * np.pi * places), np.full(n, 3)]).ravel()
    u, v = solve(rates, start, 10, "LSODA", 1e-12, lband=2, uband=2).reshape(n, 2).T
    return {"u[1]": u[0], "v[100]": v[99], "u[250]": u[249], "v[250]": v[249]}


def brusselator_2d(n: int, span: float) -> Values:
    def rates(_: float, state: Vector) -> Vector:
        u, v = fields = state.reshape(2, n, n)
        around = sum(np.roll(fields, shift, axis) for shift in (1, -1) for axis in (1, 2))
        reaction = np.array([1 + u * u * v - 4.4 * u, 3.4 * u - u * u * v])
        return np.ravel(reaction + 0.1 * n * n * (around - 4 * fields))

    x, y = np.indices((n, n)) / n
    start = np.ravel([22 * y * (1 - y)**1.5, 27 * x * (1 - x)**1.5])
    u, v = solve(rates, start, span, rtol=1e-12).reshape(2, n, n)
    return {"u[2,5]": u[2, 5], "v[7,3]": v[7, 3]}


def stirred_tank() -> Values:
    """The temperature by the time. The solver starts afresh at each change of flow."""
    feed = np.array([0.8, 1.2, 273.65])

    def rates(_: float, state: Vector) -> Any:
        a, b, temperature = state
        reaction = 60 * exp(24.6 - 8500 / temperature) * a * b
        return flow / 105 * (feed - state) + reaction * np.array([-1, -2, 560 / 4.186])

    times = 0, 3, 6, 9, 12, 15, 20, 23, 26, 29, 32, 36
    flows = 700, 600, 500, 400, 300, 200, 300, 400, 500, 600, 700
    state, found = feed, {}
    for flow, (start, end) in zip(flows, itertools.pairwise(times), strict=True):
        state = solve(rates, state, end - start, "LSODA", 1e-12)
        found[end] = state[2]
    return {str(time): found[time] for time in (12, 20, 26, 36)}


def double_pendulum() -> Values:
    """By Newton's laws, from the tensions in the rods."""
    def rates(_: float, state: Vector) -> list[float]:
        a, b, spin_a, spin_b = state
        c, s = cos(a - b), sin(a - b)
        upper, lower = np.linalg.solve([[1 / m1, -c / m1], [-c / m1, 1 / m1 + 1 / m2]],
                                       [l1 * spin_a**2 + 9.81 * cos(a), l2 * spin_b**2])
        return [spin_a, spin_b, -(lower * s / m1 + 9.81 * sin(a)) / l1, upper * s / m1 / l2]

    m1, m2, l1, l2 = 2, 1, 1, 0.7
    return dict(zip(("a", "b", "a'", "b'"), solve(rates, [2, 1, 0, 0], 3)))


def stick_slip(span: float, coulomb: float = 0.5) -> Values:
    """The mass rides the belt to x = 1, and then slips until it has the belt's speed again."""
    def rates(_: float, state: Vector) -> list[float]:
        x, v = state
        return [v, coulomb + (1 - coulomb) * exp(-((v - belt) / 0.1)**2) - x]

    def caught(_: float, state: Vector) -> float:
        return float(state[1] - belt)

    setattr(caught, "terminal", True)
    setattr(caught, "direction", 1)
    belt, t, x = 0.2, 0.0, 0.0
    while (release := t + (1 - x) / belt) < span:
        slip = solve_ivp(rates, (release, span), [1, belt], "DOP853", rtol=1e-13, atol=1e-15,
                         events=caught)
        t, (x, v) = slip.t[-1], slip.y[:, -1]
        if slip.status == 0:
            return {"x": x, "x'": v}
        assert abs(x) < 1, "the mass does not stick"
    return {"x": x + belt * (span - t), "x'": belt}


def by_steps(rates: Callable[[float, Vector, Vector], Any], start: list[float], delay: float,
             span: float) -> Vector:
    """The method of steps: each delay's length is an ODE that reads the one before. `rates` takes
    the time at which that length began, the states and the delayed states."""
    def history(_: float) -> Vector:
        return np.array(start)

    state, past = np.array(start), history
    for begin in np.arange(0, span, delay):
        piece = solve_ivp(lambda t, now: rates(begin, now, past(t - delay)),
                          (begin, min(begin + delay, span)), state, "DOP853", rtol=1e-13,
                          atol=1e-15, max_step=delay / 50, dense_output=True)
        assert piece.success, piece.message
        state, past = piece.y[:, -1], piece.sol
    return state


def mackey_glass(tau: float) -> Values:
    x, = by_steps(lambda _, x, old: 0.2 * old / (1 + old**10) - 0.1 * x, [1.2], tau, 300)
    return {"x": x}


def dead_time(theta: float) -> Values:
    """Time counts from the setpoint's step, since all is at rest before it."""
    def control(state: Vector) -> float:
        return float(0.9 * (1 - state[0] + state[1] / 4))

    def rates(begin: float, state: Vector, old: Vector) -> list[float]:
        felt = control(old) if begin > 0 else 0
        return [(2 * felt - state[0]) / 5, 1 - state[0]]

    end = by_steps(rates, [0, 0], theta, 19)
    return {"y": end[0], "I": end[1], "u": control(end)}


def distillation_column(span: float) -> Values:
    """The states are M and x. At the bubble point the enthalpy h depends on x alone, so a stage's
    balance of energy is dh/dx times that of x. This gives the vapour flows, from the bottom up."""
    boiling, latent = np.array([[353.2], [383.8]]), np.array([[30.7], [33.2]])
    stages = 32

    def enthalpy(x: Any, temperature: Any) -> Any:
        return (0.146 * x + 0.176 * (1 - x)) * (temperature - 298.15)

    def column(state: Vector) -> tuple[Vector, Vector, Vector, float]:
        holdup, x = state.reshape(2, stages)
        temperature = np.full(stages, 365.0)
        for _ in range(8):
            ratios = np.exp(latent / 0.008314 * (1 / boiling - 1 / temperature))
            vapour = ratios * [x, 1 - x]
            rise = (vapour * latent).sum(0) / (0.008314 * temperature**2)
            temperature -= (vapour.sum(0) - 1) / rise
        y, h = vapour[0], enthalpy(x, temperature)
        h_vapour = enthalpy(y, temperature) + (vapour * latent).sum(0)
        slope = (enthalpy(1, temperature) - enthalpy(0, temperature)
                 + (0.146 * x + 0.176 * (1 - x)) * (ratios[1] - ratios[0]) / rise)
        down = np.array([1.2, *(20 * (holdup[1:-1] - 0.3)**1.5), 0])
        up, change, duty = np.zeros(stages), np.zeros((2, stages)), 0.0
        for i in reversed(range(stages)):
            inflows = [(down[i - 1], x[i - 1], h[i - 1])] if i > 0 else []
            inflows += [(up[i + 1], y[i + 1], h_vapour[i + 1])] if i < stages - 1 else []
            inflows += [(1, 0.5, enthalpy(0.5, 360))] if i == 15 else []
            flows, fractions, enthalpies = np.transpose(inflows)
            light = flows @ (fractions - x[i])
            spare = flows @ (enthalpies - h[i]) - slope[i] * light + 54 * (i == stages - 1)
            if i > 0:
                up[i] = spare / (h_vapour[i] - h[i] - slope[i] * (y[i] - x[i]))
            else:
                duty = spare
            product = 0.1 * holdup[i] * (i in (0, stages - 1))
            change[:, i] = (flows.sum() - down[i] - up[i] - product,
                            (light - up[i] * (y[i] - x[i])) / holdup[i])
        return change.ravel(), temperature, up, duty

    start = [5, *[0.5] * (stages - 2), 5, *[0.5] * stages]
    state = solve(lambda _, state: column(state)[0], start, span, "LSODA", 1e-12)
    holdup, x = state.reshape(2, stages)
    _, temperature, up, duty = column(state)
    return {"M[0]": holdup[0], "M[20]": holdup[20], "x[0]": x[0], "x[15]": x[15], "x[31]": x[31],
            "T[8]": temperature[8], "T[24]": temperature[24], "V[1]": up[1], "V[31]": up[31],
            "Q_condenser": duty}


# The fermenter's states are V, CX, CS and P, and a plant is gamma_s, mu_max, KS and KI.
NOMINAL = np.array([1.777, 0.37, 0.021, 0.38])
PLANTS = np.array([NOMINAL, *(NOMINAL * corner
                              for corner in itertools.product((0.9, 1.1), repeat=4))])
CS0 = sqrt(0.021 * 0.38)
MU0 = 0.37 / (1 + 2 * sqrt(0.021 / 0.38))
CS_IN = 2 * (CS0 + 1.777 * 20)
START = np.array([100, 20, CS0, 0])
FULL = 1200
FILLING_TIME = log(12) / MU0


def fermenter(state: Vector, plant: Vector, flows: tuple[Any, Any]) -> Vector:
    """The balances of mass, solved for the concentrations' rates."""
    volume, biomass, substrate, _ = state
    gamma_s, mu_max, ks, ki = plant
    growth = biomass * mu_max * substrate / (ks + substrate + substrate**2 / ki)
    inflow = flows[0] + flows[1]
    return np.array([inflow, growth - inflow * biomass / volume,
                     (flows[0] * CS_IN - inflow * substrate) / volume - gamma_s * growth,
                     growth * volume])


def feedback(gain_s: float = 0, gain_w: float = 0, by_volume: bool = False) -> Feed:
    def feed(t: float, state: Vector) -> tuple[Any, Any]:
        optimal = MU0 / 2 * (state[0] if by_volume else 100 * exp(MU0 * t))
        return optimal + gain_s * (CS0 - state[2]), optimal + gain_w * (20 - state[1])
    return feed


def production(by_plant: Sequence[float] | Vector) -> Values:
    return {"nominal": by_plant[0], "least": min(by_plant[1:]), "most": max(by_plant[1:])}


def continuous(feed: Feed) -> Values:
    def room(_: float, state: Vector) -> float:
        return float(FULL - state[0])

    setattr(room, "terminal", True)
    return production([solve(lambda t, state: fermenter(state, plant, feed(t, state)), START,
                             2 * FILLING_TIME, "LSODA", 1e-12, events=room)[3]
                       for plant in PLANTS])


def held(feed: Feed, intervals: int = 2000) -> Values:
    """All plants go side by side, a sample at a time. Held flows tell when a tank will be full, so
    each plant's time is scaled to end there, or else at the next sample."""
    def rates(_: float, flat: Vector) -> Vector:
        return np.ravel(lengths * fermenter(flat.reshape(4, -1), PLANTS.T, flows))

    period = FILLING_TIME / intervals
    states = np.outer(START, np.ones(len(PLANTS)))
    filling = np.full(len(PLANTS), True)
    for sample in range(2 * intervals):
        flows = feed(sample * period, states)
        inflow, room = flows[0] + flows[1], FULL - states[0]
        fills = inflow * period >= room
        lengths = filling * np.where(fills, room / inflow, period)
        states = solve(rates, states.ravel(), 1, rtol=1e-12).reshape(4, -1)
        filling &= ~fills
        if not filling.any():
            return production(states[3])
    raise AssertionError("a tank was not filled")


def references() -> dict[str, Values]:
    """By the model's name and the flags that go with it."""
    optimal = continuous(feedback())
    tank = stirred_tank()
    found = {
        "textbook/lorenz": end_of(lorenz, 7, x=-8, y=8, z=27),
        "chemistry/brusselator": end_of(brusselator, 20, x=1, y=4.2665),
        "biology/lotka_volterra": end_of(lotka_volterra, 120, prey=1, predators=1),
        "biology/prey_predator": end_of(prey_predator, 15, prey=2, predators=2),
        "biology/hodgkin_huxley": end_of(hodgkin_huxley, 50, V=-65, m=0.05, h=0.6, n=0.32),
        "biology/mackey_glass": mackey_glass(17),
        "biology/mackey_glass --set tau=8": mackey_glass(8),
        "mechanics/double_pendulum": double_pendulum(),
        "mechanics/stick_slip": stick_slip(28),
        "mechanics/stick_slip --to 22": stick_slip(22),
        "mechanics/stick_slip --set Fc=0.8": stick_slip(28, 0.8),
        "control/dead_time": dead_time(2),
        "control/dead_time --set theta=3.5": dead_time(3.5),
        "diffusion/brusselator_1d": brusselator_1d(),
        "diffusion/brusselator_2d --set N=8 --to 1": brusselator_2d(8, 1),
        "diffusion/brusselator_2d --set N=8": brusselator_2d(8, 11.5),
        "diffusion/brusselator_2d --to 0.1": brusselator_2d(64, 0.1),
        "reactors/stirred_tank": tank,
        "reactors/stirred_tank_reduced": tank,
        "reactors/distillation_column": distillation_column(60),
        "reactors/distillation_column --to 1": distillation_column(1),
        "reactors/fedbatch": optimal,
        "fermenter/constant_feed": continuous(lambda t, state: (100, 100)),
        "fermenter/optimal_feed": optimal,
        "fermenter/optimal_feed_held": held(feedback()),
        "fermenter/optimal_feed_held --set intervals=20": held(feedback(), 20),
        "fermenter/biomass_feedback": continuous(feedback(300, 4, by_volume=True)),
        "fermenter/biomass_feedback_held": held(feedback(300, 4)),
    }
    for gain, flags in (50, " --set gain_s=50"), (100, " --set gain_s=100"), (300, ""):
        found[f"fermenter/substrate_feedback{flags}"] = continuous(feedback(gain, by_volume=True))
        found[f"fermenter/substrate_feedback_held{flags}"] = held(feedback(gain))
    return found


def main() -> None:
    lines = [f'"made by": "tests/references/library.py, with SciPy {scipy.__version__}"']
    for name, values in references().items():
        rounded = {key: float(f"{value:.10g}") for key, value in values.items()}
        lines.append(f'"{name}": {json.dumps(rounded)}')
    print("{\n" + ",\n".join(f"  {line}" for line in lines) + "\n}")


if __name__ == "__main__":
    main()

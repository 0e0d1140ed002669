#!/usr/bin/env python3
"""Conservation form and constraints, with every method."""
import random
from math import cos, exp, pi, sin, sqrt

from odectest import METHODS, main, near, run, solving


def check_every_method(model, exact, *extra):
    for method in METHODS:
        flags, allowed = solving(method)
        for row in run(model, *flags, *extra).rows:
            for name, value in exact(row).items():
                near(row[name], value, atol=allowed, what=f"{method}: {name}({row['t']})")


def test_a_g_with_no_closed_inverse():
    model = "param a = 1\nstate x = 0\nd/dt(x + exp(x)) = (1 + exp(x))*a*cos(t)\ntime 0 to 4"
    check_every_method(model, lambda row: {"x": sin(row["t"])})
    check_every_method(model, lambda row: {"x": row["a"] * sin(row["t"])},
                       "--sweep", "a=0.1:1:5", "--every", 1)


def test_an_error_in_g_counts_though_the_state_is_a_straight_line():
    check_every_method("state x = 0\nd/dt(x + exp(x)) = 1 + exp(t)\ntime 0 to 4",
                       lambda row: {"x": row["t"]})


def test_a_coupled_pair_with_no_closed_inverse():
    check_every_method("""
        state x = 0, y = 1
        d/dt(3*x + sin(y)) = 3*y - cos(y)*x
        d/dt(y^3 + 4*y + x) = -(3*y^2 + 4)*x + y
        time 0 to 3""", lambda row: {"x": sin(row["t"]), "y": cos(row["t"])})


def test_linear_blocks_and_a_g_that_depends_on_t():
    model = """
        state x = 1, y = 2, z = 3, w = 1
        d/dt(2*x + y - z) = -(2*x + y - z)
        d/dt(x + 3*y + z*w) = -(x + 3*y + z*w)
        d/dt(x - y + 2*z) = -(x - y + 2*z)
        d/dt((1 + t)*w) = w
        time 0 to 2"""
    check_every_method(model, lambda row: {"x": exp(-row["t"]), "z": 3 * exp(-row["t"]), "w": 1})
    assert run(model, "--method", "dopri54", "--stats").stats["newton"] == 0


def test_a_closed_tank_conserves_its_mass_at_a_loose_tolerance():
    for holdup in ("B", "(B + B^3)"):
        model = f"""
            state V = 1, A = 2, B = 0.5, C = 0.1
            V' = sin(3*t)/2
            d/dt(V*A) = V*(0.3*B - 2*A^2)
            d/dt(V*{holdup}) = V*(2*A^2 - 0.3*B - B*C)
            d/dt(V*C) = V*B*C
            output total = V*(A + {holdup} + C)
            time 0 to 20"""
        for method in METHODS:
            totals = run(model, "--method", method, "--rtol", 1e-3).column("total")
            near(max(totals), min(totals), rtol=1e-13, what=method)


def test_scaling_an_equation_changes_nothing():
    for g, slope in (("x*y", "y*x' + x*y'"), ("(x + x^3)", "(1 + 3*x^2)*x'")):
        rate = slope.replace("x'", "5*cos(5*t)").replace("y'", "1")
        model = f"param s = 1\nstate x = 0, y = 1\ny' = 1\nd/dt(s*{g}) = s*({rate})\ntime 0 to 3"
        for method in ("dopri54", "esdirk23", "radau5", "rodas5p", "auto"):
            errors = [max(abs(row["x"] - sin(5 * row["t"]))
                          for row in run(model, "--method", method, "--set", f"s={scale}").rows)
                      for scale in (1, 1e-12)]
            assert errors[0] < 1e-3 and errors[1] < 1.5 * errors[0], (method, errors)


def test_a_singular_dg_dx_is_a_failure():
    tank = "param V0 = 1\nstate V = V0, C = 1\nV' = -1\nd/dt(V*C) = 1\ntime 0 to 2"
    for method in METHODS:
        result = run(tank, "--method", method, code=1).says("singular", "C", "model.ode:4")
        assert result.last["t"] <= 1, method
    run(tank, "--set", "V0=0", code=1).says("singular", "t = 0")
    run(tank, "--step", 0.3, code=1).says("singular")
    for method in ("dopri54", "radau5", "auto"):
        result = run("state x = 1\nd/dt(x^2) = -1\ntime 0 to 2", "--method", method, code=1)
        assert result.says("singular").last["t"] <= 1, method


def test_constraints_are_made_consistent():
    model = """
        state x = 1, y = 40, z = -3
        x' = -z
        0 = y^3 + y - x^3 - x
        0 = 2*z - x - y
        time 0 to 2"""
    check_every_method(model, lambda row: dict.fromkeys("xyz", exp(-row["t"])))


def test_a_guess_picks_the_branch_and_a_poor_one_is_damped():
    model = "state x = 4, z = 1\nx' = 1\n0 = z^2 - x\ntime 0 to 5"
    near(run(model, "--set", "z=-0.1", "--final").last["z"], -3, rtol=1e-9)
    near(run("state z = 30\n0 = atan(z - t)\ntime 0 to 5", "--final").last["z"], 5, rtol=1e-9)


def test_a_singular_dg_dx_of_index_one():
    # A capacitor between two nodes that each have a resistor, as in the transistor amplifier.
    model = """
        param C = 0.5
        state a = 1, b = 0
        d/dt(C*(a - b)) = 2 - a
        d/dt(C*(b - a)) = -b
        time 0 to 2"""
    check_every_method(model, lambda row: {"b": exp(-row["t"]) / 2, "a": 2 - exp(-row["t"]) / 2})


def test_a_mass_matrix_on_a_ring():
    # A wave is an eigenvector of a circulant matrix. The one with -1 and 2 is singular.
    model = """const N = 5
        {kind} side = 1, middle = 4
        state u[i] = sin(2*pi*i/N) for i in 1..N
        d/dt(side*u[mod(i, N) + 1] + middle*u[i] + side*u[mod(i - 2, N) + 1]) =
            -u[i] for i in 1..N"""
    for kind, size, side, middle in (("const", 10, 0.001, 1), ("const", 64, 1, 4),
                                     ("param", 101, 1, 4), ("const", 300, -0.1, 0.2)):
        row = run(model.format(kind=kind), "--set", f"N={size}", "--set", f"side={side}",
                  "--set", f"middle={middle}", "--to", 1e-4, "--final").last
        decay = exp(-1e-4 / (middle + 2 * side * cos(2 * pi / size)))
        near(row["u[2]"], decay * sin(4 * pi / size), rtol=1e-5, what=size)


def test_the_mass_matrix_of_bilinear_elements():
    model = """const N = 7
        state u[i, j] = sin(pi*i/(N + 1))*sin(pi*j/(N + 1)) for i in 1..N, j in 1..N
        w[i, j] = if i < 1 or i > N or j < 1 or j > N then 0 else u[i, j] for i in 0..N+1,
            j in 0..N+1
        d/dt(sum((4 - 3*abs(a))*(4 - 3*abs(b))*w[i + a, j + b] for a in -1..1, b in -1..1)/36) =
            -u[i, j] for i in 1..N, j in 1..N
        time 0 to 1"""
    for size in (7, 8, 9):
        angle = pi / (size + 1)
        near(run(model, "--set", f"N={size}", "--final").last["u[1,1]"],
             sin(angle)**2 * exp(-36 / (4 + 2 * cos(angle))**2), rtol=1e-5, what=size)


def test_a_titration_keeps_to_the_positive_root():
    result = run("""param Ka = 1
        state Na = 0, H = 1e-3, OH = 1e-7, A = 0.01, HA = 0.1
        0 = H + Na - OH - A
        0 = H*OH - 1e-14
        0 = Ka*HA - H*A
        d/dt(A + HA) = 0
        Na' = 0.02
        time 0 to 10""", "--sweep", "Ka=1e-3:1e-1:40:log", code=None)
    solved = [row for row in result.rows if row["status"] == "ok"]
    assert len(solved) > 30
    for row in solved:
        near(row["OH"], 0.2 - 0.11, rtol=1e-6, what=row["Ka"])


def floating_network(seed, size):
    """Resistors and picofarads between nodes, of which the first leads to a source of 1 V through
    1 ohm. 1 A is drawn from the last. Also gives the voltage at which that one settles."""
    pick = random.Random(seed)
    lines, charges, currents = [], [[] for _ in range(size)], [[] for _ in range(size)]
    settled = [0]
    for k in range(1, size + size * 2 // 3):
        is_resistor = k < size
        a, b = (k, pick.randrange(k)) if is_resistor else pick.sample(range(size), 2)
        value = 10**pick.uniform(-1, 1) * (1 if is_resistor else 1e-12)
        lines.append(f"param p{k} = {value}")
        settled += [settled[b] - 1 / value] if is_resistor else []
        for own, other in ((a, b), (b, a)):
            (currents if is_resistor else charges)[own].append(f"p{k}*(v{own} - v{other})")
    currents[0].append("v0 - 1")
    currents[-1].append("1")
    for i in pick.sample(range(size), size):
        left = f"d/dt({' + '.join(charges[i])})" if charges[i] else "0"
        lines.append(f"{left} = -({' + '.join(currents[i])})")
    states = [f"state v{i} = 0" for i in range(size)]
    return "\n".join([*states, *lines, "time 0 to 1e-7"]), settled[-1]


def test_networks_of_floating_picofarads():
    for seed, size in ((0, 40), (1, 40), (19, 100)):
        model, settled = floating_network(seed, size)
        result = run(model, "--final", "--max-steps", 2000, "--check-derivatives")
        near(result.says("derivatives: ok").last[f"v{size - 1}"], settled, rtol=1e-5,
             what=seed)


def test_a_pendulum_of_index_one_keeps_its_energy():
    model = """
        state x = 1, y = 0, x' = 0, y' = 0, tension = 0
        x'' = -tension*x
        y'' = -tension*y - 1
        0 = x'^2 + y'^2 - tension*(x^2 + y^2) - y
        time 0 to 5"""
    for row in run(model, "--rtol", 1e-10, "--atol", 1e-12).rows:
        near(sqrt(row["x"]**2 + row["y"]**2), 1, atol=1e-7)
        near(row["tension"], -3 * row["y"], atol=1e-7)


def test_no_consistent_start_names_the_equation():
    result = run("state x = 1, z = 1\nx' = z\n0 = z^2 + x\ntime 0 to 1", code=1)
    assert result.says("model.ode:3", "0 = z^2 + x").rows == []


def test_check_derivatives_finds_nothing_in_generated_code():
    run("state x = 0.5, y = 1\nd/dt(x*y) = sin(t*y)\nd/dt(y + exp(y)) = x^2\ntime 0 to 3",
        "--check-derivatives").says("derivatives: ok")


main()

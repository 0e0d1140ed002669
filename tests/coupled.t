#!/usr/bin/env python3
"""Coupled derivatives, guesses and constraints of a higher index, against closed forms."""
from math import cos, e, exp, log, pi, sin

from members import (EACH_KIND, advance, build, check_cases, check_end, check_layouts,
                     check_resumes, check_row, draw, solve_linear)
from odectest import main, near, odec, run

PLACES = range(1, 4)
PENDULUM = """
    param angle = pi/2, spin = 0
    state x = sin(angle), x' = spin*cos(angle), y = -cos(angle), y' = spin*sin(angle)
    guess tension = 0
    x'' = -tension*x
    y'' = -tension*y - 9.81
    x^2 + y^2 = 1
    output length = hypot(x, y), energy = (x'^2 + y'^2)/2 + 9.81*y
    time 0 to 3"""
ADSORBER = "d/dt(c + q) = -c\n0 = q - 4*c\ntime 0 to 5\n"
CAPACITORS = "a' = -i - a\n2*b' = i\na - b = 0\ntime 0 to 4\n"


def runge_kutta(rates, x, span, steps):
    h = span / steps
    for _ in range(steps):
        slopes = [rates(*x)]
        for share in (0.5, 0.5, 1):
            slopes.append(rates(*(a + share * h * b for a, b in zip(x, slopes[-1]))))
        x = [a + h * (p + 2 * q + 2 * r + s) / 6 for a, p, q, r, s in zip(x, *slopes)]
    return x


def swing(case, span=3):
    angle, spin = runge_kutta(lambda angle, spin: (spin, -9.81 * sin(angle)),
                              (case["angle"], case["spin"]), span, 1500)
    return {"x": sin(angle), "y": -cos(angle), "tension": spin**2 + 9.81 * cos(angle)}


def random_swing(chance):
    return {"angle": chance.uniform(-3, 3), "spin": chance.uniform(-7, 7)}


def random_system(chance):
    """The rows of M are shuffled and it has zeros, so no fixed order of pivots will do."""
    strong = dict(zip(PLACES, chance.sample(PLACES, 3)))
    case = {f"M[{i},{j}]": chance.choice([-2.5, 2.5]) if j == strong[i] else
            chance.choice([0, chance.uniform(-1, 1)]) for i in PLACES for j in PLACES}
    case |= {f"A[{i},{j}]": chance.uniform(-2, 2) for i in PLACES for j in PLACES}
    return case | {f"x[{i}]": chance.uniform(-1, 1) for i in PLACES}


def exponential(case, t):
    """exp(t M^-1 A) x, by its series."""
    mass = [[case[f"M[{i},{j}]"] for j in PLACES] for i in PLACES]
    total = term = [case[f"x[{i}]"] for i in PLACES]
    for k in range(1, 60):
        term = solve_linear(mass, [t / k * sum(case[f"A[{i},{j}]"] * term[j - 1] for j in PLACES)
                                   for i in PLACES])
        total = [a + b for a, b in zip(total, term)]
    return {f"x[{i}]": total[i - 1] for i in PLACES}


def linear_system(factor):
    return f"""param M[i, j] = i == j for i in 1..3 for j in 1..3
        param A[i, j] = 0 for i in 1..3 for j in 1..3
        state x[i] = 1 for i in 1..3
        sum({factor}*M[i, j]*x[j]' for j in 1..3) = sum(A[i, j]*x[j] for j in 1..3) for i in 1..3
        time 0 to 2"""


def test_random_constant_mass_matrices():
    check_cases(linear_system(1), draw(40, random_system), lambda case: exponential(case, 2))


def test_random_mass_matrices_that_vary():
    check_cases(linear_system("(1 + t)"), draw(40, random_system),
                lambda case: exponential(case, log(3)))


def test_constant_rates_at_the_default_tolerances():
    model = "state a = 1, b = 0\n2*a' + b' = -3\na' + 2*b' = 1\ntime 0 to 3"
    for method in EACH_KIND:
        row = run(model, "--final", "--method", method, "--max-steps", 10000).last
        check_row(row, {"a": -6, "b": 5}, 1e-6, method)


def test_a_mass_matrix_that_turns():
    model = """state a = 0, b = 0
        cos(t)*a' + sin(t)*b' = 1
        cos(t)*b' = sin(t)*a'
        time 0 to 10"""
    check_end(model, {"a": sin(10), "b": 1 - cos(10)})


def test_a_singular_mass_matrix_ends_only_its_member():
    model = "param k = 0\nstate a = 1, b = 0\na' + k*b' = -a\nk*a' + b' = -b\ntime 0 to 1"
    rows = run(model, "--sweep", "k=0,1", code=1).rows
    assert [row["status"] for row in rows] == ["ok", "singular"]
    near(rows[0]["a"], 1 / e, rtol=1e-5)


def test_finite_elements_stay_a_loop():
    model = """const N = 2000, h = 1/(N + 1)
        state u[i] = sin(pi*i*h) for i in 1..N
        w[i] = if i == 0 or i > N then 0 else u[i] for i in 0..N+1
        (w[i-1]' + 4*w[i]' + w[i+1]')/6 = (w[i-1] - 2*w[i] + w[i+1])/h^2 for i in 1..N
        time 0 to 0.1"""
    h = 1 / 2001
    rate = 12 * (1 - cos(pi * h)) / h**2 / (4 + 2 * cos(pi * h))
    check_end(model, {f"u[{i}]": sin(pi * i * h) * exp(-rate / 10) for i in (1, 1000, 2000)},
              methods=["auto"])
    assert len(odec("emit", model).out) < 50000


def test_derivatives_of_definitions_and_of_constrained_states():
    model = """state x = 1, z = 1, y = 0
        square = x^2
        x' = -x; y' = z'
        z^3 = x
        output a = square', b = d/dt(t*x)
        time 0 to 3"""
    check_end(model, {"y": 1 / e - 1, "a": -2 * exp(-6), "b": -2 * exp(-3)})


def test_a_second_derivative_beside_a_differentiated_constraint():
    model = "state x = 1, z = 1, y = 0\nx' = -x; y' = z'\nz^3 = x\noutput c = x''\ntime 0 to 3"
    check_end(model, {"c": exp(-3)})


def test_a_start_that_moves_draws_a_warning():
    result = run("state c = 1, q = 0\n" + ADSORBER)
    result.says("warning", "c from 1 to 0.2", "q from 0 to 0.8", "guess")
    near(result.last["c"], 0.2 / e, rtol=1e-5)


def test_only_guesses_move_at_the_start_and_after_events():
    model = "state c = 1\nguess q = 0\nat 2.5 { c = 2 }\n" + ADSORBER
    result = run(model)
    assert not result.err
    check_row(result.rows[0], {"c": 1, "q": 4}, 1e-12)
    check_end(model, {"c": 2 * exp(-0.5), "q": 8 * exp(-0.5)})


def test_index_2_with_an_event():
    check_end("state a = 1\nguess b = 0, i = 0\nat 1 { a = 5 }\n" + CAPACITORS,
              {"a": 5 / e, "b": 5 / e, "i": -10 / 3 / e})


def test_index_2_with_balances_and_a_table():
    model = """table path = linear([0, 1, 2], [0, 2, 1])
        state a = 1, b = 1, x = 0, effort = 0
        guess i = 0, u = 0
        d/dt(a^2) = -i - a^2; d/dt(2*b^2) = i
        a - b = 0
        x' = u; effort' = u^2
        0 = x - path(t)
        time 0 to 6"""
    check_end(model, {"a": 1 / e, "b": 1 / e, "x": 1, "effort": 5})


def test_random_pendulums():
    check_cases(PENDULUM, draw(24, random_swing), swing, error=1e-5)


def test_a_pendulum_over_the_top_does_not_drift():
    for method in ("auto", "tsit5", "radau5", "rodas5p", "adams"):
        rows = run(PENDULUM, "--set", "spin=5", "--to", 1000, "--method", method).rows
        assert max(row["y"] for row in rows) > 0.99
        for row in rows:
            near(row["length"], 1, atol=2e-6, what=method)
            near(row["energy"], 12.5, rtol=2e-3, what=method)


def test_a_pendulum_bounces_off_a_wall_below_its_pivot():
    model, free = PENDULUM + "\nwhen x < 0 { x' = -x' }", swing({"angle": pi / 2, "spin": 0}, 10)
    for method in EACH_KIND:
        row = run(model, "--to", 10, "--final", "--method", method).last
        near(row["x"], abs(free["x"]), atol=2e-3, what=method)


def test_a_string_goes_slack():
    check_end(PENDULUM + "\nstop when tension < 0", {"y": 3 / 9.81}, "--set", "spin=3")


def test_a_double_pendulum_in_both_coordinates():
    def rates(p, q, dp, dq):
        c, s = cos(p - q), sin(p - q)
        return dp, dq, *solve_linear([[2, c], [c, 1]], [-s * dq**2 - 2 * sin(p),
                                                        s * dp**2 - sin(q)])

    model = """state p = 2, p' = 0, q = 1, q' = 0
        2*p'' + cos(p - q)*q'' + sin(p - q)*q'^2 + 2*sin(p) = 0
        cos(p - q)*p'' + q'' - sin(p - q)*p'^2 + sin(q) = 0
        state x = sin(2), x' = 0, X = sin(2) + sin(1), X' = 0
        guess y = 0.5, y' = 0, Y = 0, Y' = 0, f = 0, F = 0
        x'' = F*(X - x) - f*x; y'' = F*(Y - y) - f*y - 1
        X'' = F*(x - X); Y'' = F*(y - Y) - 1
        x^2 + y^2 = 1
        (X - x)^2 + (Y - y)^2 = 1
        time 0 to 5"""
    p, q, _, _ = runge_kutta(rates, (2, 1, 0, 0), 5, 1500)
    check_end(model, {"p": p, "q": q, "X": sin(p) + sin(q), "Y": -cos(p) - cos(q)})


def test_an_array_of_constraints_of_index_2():
    model = """const N = 100
        state a[k] = k for k in 1..N
        guess b[k] = 0 for k in 1..N
        guess i[k] = 0 for k in 1..N
        a[k]' = -i[k] - a[k] for k in 1..N
        k*b[k]' = i[k] for k in 1..N
        a[k] - b[k] = 0 for k in 1..N
        time 0 to 4"""
    check_end(model, {f"b[{k}]": k * exp(-4 / (1 + k)) for k in range(1, 101)}, methods=["auto"])


def test_starts_that_contradict_a_constraint():
    run(PENDULUM, "--set", "x=1.1", code=1).says("model.ode:7", "x^2 + y^2 = 1", "guess")
    run(PENDULUM, "--set", "x'=1", code=1).says("model.ode:7", "differentiated once")
    rows = run(PENDULUM, "--sweep", "x=1.000001,1.001", code=1).rows
    assert [row["status"] for row in rows] == ["ok", "inconsistent"]
    run("state a = 1, b = 1\nguess i = 0\nat 1 { a = 5 }\n" + CAPACITORS, code=1).says(
        "t = 1", "a - b = 0")


def test_equations_that_are_refused():
    for equations, *phrases in [("x'^2 = x\ny' = 1\nz' = 1", "model.ode:2", "linear"),
                                ("x'*y' = x\nx' + y' = 3\nz' = 1", "model.ode:2", "linear"),
                                ("x' = y + z\n0 = x - 1\nx^2 = 1", "model.ode:4", "singular")]:
        odec("check", f"state x = 1, y = 1, z = 1\n{equations}\ntime 0 to 1", code=2).says(*phrases)


def test_show_says_what_was_differentiated():
    shown = odec("show", PENDULUM).out
    assert "index 3" in shown and "twice: x^2 + y^2 = 1" in shown


def test_layouts_and_an_interruption_change_no_byte():
    simulator = build(PENDULUM, "--mpi")
    check_layouts(simulator, draw(60, random_swing), "radau5", "--every", 1)
    check_resumes(simulator, "spin=0:7", "--to", 20)


def test_the_library_advances_in_pieces():
    row = advance(PENDULUM, [k / 20 for k in range(1, 61)], ["x", "y", "tension"])[-1]
    check_row(row, swing({"angle": pi / 2, "spin": 0}), 1e-6)


main()

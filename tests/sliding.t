#!/usr/bin/env python3
"""Sliding along switches in Filippov's sense, against closed forms."""
from itertools import product
from math import asin, atan2, copysign, cos, hypot, inf, pi, sin, sqrt

from members import (advance, build, check_cases, check_end, check_layouts, check_resumes,
                     check_row, draw, solve_linear)
from odectest import METHODS, main, near, odec, run, solving

BLOCK = """
    param k = 1, mu = 0.1
    state x = 1.05, x' = 0
    x'' + k*x + mu*sign(x') = 0
    time 0 to 12"""


def block(case, left=12):
    """Each half swing is harmonic, about a centre that friction has moved."""
    x, v, rate, reach = case["x"], case["x'"], sqrt(case["k"]), case["mu"] / case["k"]
    while left > 0 and (v or abs(x) > reach):
        way = copysign(1, v or -x)
        offset = way * x + reach
        size, angle = hypot(offset, v / rate), atan2(abs(v) / rate, offset)
        turned = min(angle, left * rate)
        x, v = way * (size * cos(angle - turned) - reach), way * size * rate * sin(angle - turned)
        left = left - angle / rate
    return {"x": x, "x'": v}


def random_block(chance):
    return {"k": chance.uniform(0.2, 9), "mu": chance.uniform(0.02, 1),
            "x": chance.uniform(-2, 2), "x'": chance.choice([0, chance.uniform(-2, 2)])}


def relay_rates(gains, push, x):
    """Tries each way for the states at zero to stay or leave. One fits: the gains are definite."""
    places = range(len(x))
    for signs in product(*([copysign(1, value)] if value else [0, 1, -1] for value in x)):
        held, u = [i for i in places if not signs[i]], list(signs)
        needed = [push[i] - sum(gains[i][j] * u[j] for j in places) for i in held]
        for i, value in zip(held, solve_linear([[gains[i][j] for j in held] for i in held],
                                               needed)):
            u[i] = value
        rates = [signs[i] and push[i] - sum(gains[i][j] * u[j] for j in places) for i in places]
        if all(abs(u[i]) <= 1 and (x[i] or rates[i] * signs[i] >= 0) for i in places):
            return rates


def relays(gains, push, x, left):
    """x' = push - gains sign(x) is straight from one arrival at zero to the next."""
    while left > 0:
        rates = relay_rates(gains, push, x)
        arrivals = [-value / rate if value * rate < 0 else inf for value, rate in zip(x, rates)]
        step = min(left, *arrivals)
        x = [0 if at == step else value + step * rate
             for value, rate, at in zip(x, rates, arrivals)]
        left -= step
    return x


def check_relays(count, members=40):
    model = f"""const N = {count}
        param A[i, j] = 0 for i in 1..N for j in 1..N
        param p[i] = 0 for i in 1..N
        param q[i] = 0 for i in 1..N
        state x[i] = 1 for i in 1..N
        x[i]' = (if t < 3 then p[i] else q[i]) - sum(A[i, j]*sign(x[j]) for j in 1..N) for i in 1..N
        time 0 to 5"""
    places = range(1, count + 1)

    def make(chance):
        root = {i: [chance.uniform(-0.7, 0.7) for _ in places] for i in places}
        case = {f"A[{i},{j}]": (i == j) / 2 + sum(a * b for a, b in zip(root[i], root[j]))
                for i in places for j in places}
        return case | {f"{name}[{i}]": chance.uniform(-size, size)
                       for name, size in (("p", 0.7), ("q", 1.5), ("x", 1)) for i in places}

    def exact(case):
        gains = [[case[f"A[{i},{j}]"] for j in places] for i in places]
        p, q, x = ([case[f"{name}[{i}]"] for i in places] for name in "pqx")
        end = relays(gains, q, relays(gains, p, x, 3), 2)
        return {f"x[{i}]": value for i, value in zip(places, end)}

    check_cases(model, draw(members, make), exact)


def check_right_or_refused(model, expected):
    result = run(model, "--final", code=None)
    if result.code:
        result.says("model.ode:", "slides along a switch")
    else:
        check_row(result.last, expected, 1e-5)


def test_friction_sticks_with_every_method():
    for method in METHODS:
        flags, allowed = solving(method)
        row = run(BLOCK, "--to", 30, "--final", *flags).last
        check_row(row, {"x": -0.05, "x'": 0}, 10 * allowed, method)
    for method in ("rk4", "radau5", "am4"):
        near(run(BLOCK, "--to", 30, "--step", 0.03, "--method", method).last["x"], -0.05, atol=1e-5)


def test_random_blocks():
    check_cases(BLOCK, draw(60, random_block), block)


def test_random_relays_on_up_to_three_surfaces():
    check_relays(3)


def test_random_relays_on_more_surfaces():
    check_relays(5)


def test_a_shaken_block_sticks_and_slips():
    """The pushes are too weak for one slip to run into the next, so each mirrors the last."""
    def exact(case):
        force, begin = case["F"], asin(min(1, 1 / case["F"]))
        low, high = pi - begin, pi + begin
        for _ in range(60):
            end = (low + high) / 2
            is_moving = force * (cos(begin) - cos(end)) > end - begin
            low, high = (end, high) if is_moving else (low, end)
        slip = force * (cos(begin) * (end - begin) - sin(end) + sin(begin)) - (end - begin)**2 / 2
        return {"way": 6 * slip, "v": 0}

    model = """param F = 1
        state v = 0, way = 0
        v' = F*sin(t) - sign(v); way' = abs(v)
        time 0 to 6*pi + 0.5"""
    cases = draw(40, lambda chance: {"F": 1 + 0.5 * chance.uniform(-0.5, 1)**3})
    check_cases(model, cases, exact)


def test_each_kind_of_switch():
    model = """table F = step([-9, 0, 1], [1, 2, -1])
        state a = 1, ya = 0, b = 0.2, yb = 0, c = -1, h = 1, d = 1
        a' = if a > 0 then -1 else 3
        ya' = if 2*a < 0 then 1 else 5
        b' = 2.25 - floor(b); yb' = floor(b)
        c' = F(c)
        h' = if h > 0 then t - 2 else max(t - 2, 0)
        d' = if d > 0 and t < 3 then -1 else 1
        output between = floor(b)
        time 0 to 10"""
    check_end(model, {"a": 0, "ya": 41, "b": 3, "yb": 19.7, "between": 2.25, "c": 1, "h": 32,
                      "d": 7})


def test_curved_and_moving_surfaces_do_not_drift():
    model = """state x = 2, y = 0, z = 1
        s = sign(x^2 + y^2 - 1)
        x' = -y - s*x; y' = x - s*y
        z' = -2*sign(z - sin(t))
        output radius = hypot(x, y)
        time 0 to 200"""
    check_end(model, {"x": cos(200), "y": sin(200), "z": sin(200)}, error=1e-5)
    for row in run(model).rows[5:]:
        check_row(row, {"radius": 1, "z": sin(row["t"])}, 1e-5)


def test_the_sides_are_blended_and_not_the_sign():
    model = """state x = 1, y = 2, square = 0, both = 0
        x' = 0.5 - sign(x); y' = 0.25 - sign(y)
        square' = sign(x)^2; both' = (t > 5)*sign(x)*sign(y)
        time 0 to 13"""
    check_end(model, {"x": 0, "y": 0, "square": 13, "both": 1})


def test_an_output_is_blended_as_a_rate_is():
    model = "state v = 0\nF = sign(v)\nv' = 0.6 - F\noutput F, square = F^2\ntime 0 to 1"
    check_end(model, {"F": 0.6, "square": 1})


def test_esdirk54_follows_constant_rates():
    model = "state x[i] = i^2 for i in 1..5\nx[i]' = 6 - 2*i for i in 1..5\ntime 0 to 1"
    check_end(model, {"x[1]": 5}, "--max-steps", 1000, methods=["esdirk54"])


def test_landing_exactly_on_the_surface():
    check_end("state x = 1, y = 0\nx' = -sign(x)\ny' = x > 0\ntime 0 to 3", {"y": 2})
    check_end("state x = 1, y = 0\nx' = 3*(x < 0) - (x > 0)\ny' = x > 0\ntime 0 to 3", {"y": 2.5})


def test_surfaces_that_depend_on_each_other():
    model = """state x[i] = i^2 for i in 1..5
        x[i]' = sum(sign(x[j] - x[i]) for j in 1..5 where j != i) for i in 1..5
        time 0 to 20"""
    check_end(model, {f"x[{i}]": 11 for i in range(1, 6)})


def test_feeding_the_lowest_of_three_tanks():
    model = """state x = 1, y = 2, z = 3
        x' = x <= y and x <= z; y' = y < x and y <= z; z' = z < x and z < y
        time 0 to 6"""
    check_right_or_refused(model, {"x": 4, "y": 4, "z": 4})


def test_balances_and_constraints():
    model = """state V = 1, c = 1, used = 0, x = 1, z = 2, y = 0
        V' = 1
        d/dt(V*c) = -2*sign(c - 0.5); used' = sign(c - 0.5)
        x' = 0.5 - sign(z); y' = sign(z)
        0 = z + z^3 - 10*x
        time 0 to 3"""
    check_end(model, {"c": 0.5, "used": -0.5, "x": 0, "y": 2.5})


def test_friction_on_a_constraint_of_index_3():
    model = """state x = 0, x' = 2, y = 0, y' = 2
        guess n = 0
        x'' = n - sign(x'); y'' = -n
        x - y = 0
        time 0 to 10"""
    check_end(model, {"x": 4, "y": 4, "x'": 0})


def test_events_begin_and_end_a_slide():
    model = """state x = 1, area = 0, z = 1
        discrete push = 0, arrived = 0, below = 0
        x' = -sign(x); area' = x
        z' = push - sign(z)
        every 2 from 2 { x = 1 }
        at 8.5 { push = 3 }
        when z <= 0 { arrived = t }
        when z < 0 { below = below + 1 }
        time 0 to 9.5"""
    check_end(model, {"area": 2.5, "z": 2, "arrived": 1, "below": 0})


def test_an_event_sees_the_force_that_holds():
    model = """state v = 0
        discrete seen = 0
        friction = sign(v)
        v' = t/4 - friction
        when friction > 0.5 { seen = t }
        time 0 to 3"""
    check_end(model, {"seen": 2})


def test_a_delayed_push_ends_a_slide():
    check_end("state x = 1, y = 0\nx' = y(t - 1)/2 - sign(x)\ny' = 1\ntime 0 to 5", {"x": 1})


def test_a_delay_reads_the_force_that_held():
    model = "state x = 1, y = 0\nu = sign(x)\nx' = 0.5 - u\ny' = u(t - 1)\ntime 0 to 6"
    check_right_or_refused(model, {"y": 4.5})


def test_anti_windup_with_dead_time():
    """Against Euler's method, which chatters along the limit."""
    def by_euler(case, count=4000):
        h, y, integral, inputs = case["L"] / count, 0, 0, [0] * count
        for k in range(round(5 / h)):
            wanted = case["K"] * (1 - y) + integral
            inputs.append(min(max(wanted, 0), 1.3))
            y, integral = y + h * (inputs[k] - y), integral + h * (wanted <= 1.3) * (1 - y)
        return {"y": y, "I": integral}

    model = """param K = 1, L = 0.5
        state y = 0, I = 0
        e = 1 - y
        u = clamp(K*e + I, 0, 1.3)
        history u = 0
        y' = -y + u(t - L)
        I' = if K*e + I > 1.3 then 0 else e
        time 0 to 5"""
    cases = draw(12, lambda chance: {"K": chance.uniform(0.3, 1), "L": chance.uniform(0.7, 2)})
    check_cases(model, cases, by_euler, "--max-steps", 2000, methods=["auto"], error=2e-3)


def test_an_array_of_blocks():
    model = """const N = 30
        state x[i] = 0 for i in 1..N
        x[i]' = t*i/N/2 - sign(x[i]) for i in 1..N
        time 0 to 5"""
    check_end(model, {f"x[{i}]": i / 120 * max(0, 5 - 60 / i)**2 for i in range(1, 31)},
              methods=["auto", "rodas5p"])


def test_effects_that_do_not_add_up_on_four_surfaces():
    model = """state x[i] = i/4 for i in 1..4
        state z = 0
        x[i]' = 0.5 - sign(x[i]) for i in 1..4
        z' = sign(x[1])*sign(x[2])*sign(x[3])*sign(x[4])
        time 0 to 5"""
    result = run(model, "--sweep", "z=0,1", code=1).says("model.ode:3", "add up")
    assert result.column("status") == ["sliding"] * 2


def test_a_field_at_rest_on_switches_that_repel_stays_symmetric():
    # Many ways off the switches fit, and choosing cell by cell would favour one end.
    model = """const N = 121
        param c = 1.3, h = 0.15
        state u[i] = 0.8*(abs(i - 61) <= 5) for i in 1..N
        w(x) = 0.1*(exp(-x^2) - c*0.25*exp(-(0.25*x)^2))
        u[i]' = -u[i] - h + sum(w(0.1*(i - j))*(u[j] >= 0) for j in 1..N) for i in 1..N
        time 0 to 0.1"""
    for row in run(model, "--sweep", "c=1.1,1.3", "--sweep", "h=0.05,0.15", "--lanes", 1).rows:
        for i in range(1, 61):
            near(row[f"u[{i}]"], row[f"u[{122 - i}]"], atol=1e-6, what=(row["member"], i))


def test_a_spiral_ends_where_its_surfaces_meet():
    # |x| + |y| falls at the rate 2, and z has the integrals of the signs, which x and y determine.
    check_end("""state x = 1, y = 2, z = 0
        x' = -sign(x) + 2*sign(y)
        y' = -sign(y) - 2*sign(x)
        z' = sign(x)
        time 0 to 3""", {"x": 0, "y": 0, "z": 1})


def test_a_forced_block_breaks_away_along_the_tangent():
    # It sticks until t = asin(1/2), and then v' = sin(t) - 1/2.
    check_end("state v = 0\nv' = sin(t) - sign(v)/2\ntime 0 to 3",
              {"v": cos(pi / 6) - cos(3) - (3 - pi / 6) / 2})


def test_a_block_reads_the_blend():
    check_end("""state x = 0
        discrete w = 0
        x' = t/4 - sign(x)
        at 2 { w = sign(x) }
        time 0 to 3""", {"w": 0.5}, methods=["auto"])


def test_noise_says_that_nothing_slides():
    model = "state v = 1, y = 0\nnoise w\nv' = -sign(%s)\ny' = w\ntime 0 to 2"
    odec("check", model % "v").says("warning", "model.ode:3", "sliding", "noise")
    assert "warning" not in odec("check", model % "y").err


def test_layouts_and_an_interruption_change_no_byte():
    simulator = build("""param k = 1, mu = 0.1
        state x = 1, x' = 0, y = 0, y' = 0
        x'' + k*x + mu*sign(x' - y') = sin(t)/2
        y'' + mu*sign(y' - x') + 0.2*sign(y') = 0
        time 0 to 20""", "--mpi")
    check_layouts(simulator, draw(60, random_block), "rodas5p", "--every", 4)
    check_resumes(simulator, "mu=0.05:1")


def test_the_library_advances_in_pieces():
    times = [k * 0.25 for k in range(1, 81)]
    rows = advance(BLOCK, [*times, 20 + pi], ["x", "x'"], [(20, "mu", 0.02)])
    for t, row in zip(times, rows):
        check_row(row, block({"k": 1, "mu": 0.1, "x": 1.05, "x'": 0}, t), 1e-7, t)
    near(rows[-1]["x"], 0.01, atol=1e-7)


main()

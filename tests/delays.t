#!/usr/bin/env python3
"""Delays, against the method of steps and other closed forms."""
from fractions import Fraction
from math import acos, cos, e, exp, factorial, log2, pi, sin, sqrt

from members import (EACH_KIND, TIGHT, advance, build, check_cases, check_end, check_layouts,
                     check_resumes, check_row, draw)
from odectest import METHODS, ORDERS, main, near, odec, run, solving

LINEAR = """
    param a = 0, b = -1, tau = 1
    state x = 1
    x' = a*x + b*x(t - tau)
    time 0 to 6"""


def by_steps(b, tau, t):
    """x' = b x(t - tau) from x = 1. The terms cancel, so they are summed as fractions."""
    b, tau, t = map(Fraction, (b, tau, t))
    count = min(int(t / tau) + 2, 70) if tau else 70
    return float(sum((b * (t - (k - 1) * tau))**k / factorial(k) for k in range(count)))


def damped_by_steps(tau, t):
    """x' = -x - 2 x(t - tau) from x = 1."""
    total = 0
    for k in range(int(t / tau) + 1):
        s = t - k * tau
        total += (-2)**k * exp(-s) * sum(s**j / factorial(j) for j in range(k + 1, 50))
    return 1 - 3 * total


def observed_order(method, tau, order):
    exact, errors = [damped_by_steps(tau, t) for t in range(1, 7)], []
    coarse = 2 if order > 5 else 8 if method in ORDERS and order == 5 else 16
    halvings = 2 if order > 5 else 3
    for count in (coarse, coarse << halvings):
        found = run(LINEAR, "--set", f"a=-1,b=-2,tau={tau}", "--method", method, "--step",
                    1 / count, "--at", "1,2,3,4,5,6").column("x")
        errors.append(max(abs(x - y) for x, y in zip(found, exact)))
    return log2(errors[0] / errors[1]) / halvings


def test_every_method_follows_the_method_of_steps():
    for method in METHODS:
        flags, allowed = solving(method)
        for row in run(LINEAR, "--every", 0.75, *flags).rows:
            near(row["x"], by_steps(-1, 1, row["t"]), atol=allowed, what=method)


def test_random_delays_from_long_to_zero():
    cases = draw(40, lambda chance: {"b": chance.randint(-96, 32) / 64,
                                     "tau": round(2**chance.uniform(-1, 15)) / 4096})
    check_cases(LINEAR, [*cases, {"b": -1, "tau": 0}],
                lambda case: {"x": by_steps(case["b"], case["tau"], 6)})


def test_methods_keep_their_order():
    orders = {**ORDERS, "rock4": 4, "ab3": 3, "ab5": 5, "bdf3": 3, "bdf5": 5, "am4": 5}
    for method, order in orders.items():
        for tau in (1, 0.886)[:1 if method == "radau5" else 2]:
            found = observed_order(method, tau, order)
            assert found > 0.9 * order, (method, tau, found)


def test_radau5_keeps_its_order_between_the_steps():
    found = observed_order("radau5", 0.886, 5)
    assert found > 4.5, found


def test_histories_with_jumps_and_pulses():
    model = """state a = 2, b = 0, c = 0, s = 0
        history a = 1
        history b = if -0.6 < t < -0.599 then 1000 else 0
        history c = exp(-((t + 0.5)/0.001)^2)
        history s = sin(t)
        a' = a(t - 1); b' = b(t - 2); c' = 1000*c(t - 2); s' = -s(t - pi/2)
        time 0 to 2"""
    check_end(model, {"a": 5.5, "b": 1, "c": sqrt(pi), "s": sin(2)})


def test_delays_that_vary_and_vanish():
    model = """state p = 1, s = 0, held = 1
        history s = sin(t)
        lag = 1 - cos(3*t)
        p' = p(t/2)
        s' = cos(t) - s(t - lag) + sin(t - lag)
        held' = -held(floor(t))/2
        time 0 to 5"""
    pantograph = sum(5**n / factorial(n) / 2**(n * (n - 1) / 2) for n in range(30))
    check_end(model, {"p": pantograph, "s": sin(5), "held": 1 / 32})


def test_a_delay_that_depends_on_the_state():
    check_end("state y = 1\ny' = y*y(ln(y))/t\ntime 1 to 7", {"y": exp(7 / e)})


def test_stiff_equations_step_over_short_delays():
    model = """param now = 0, late = 0, tau = 0
        state x = 0
        history x = sin(t)
        x' = cos(t) - now*(x - sin(t)) - late*(x(t - tau) - sin(t - tau))
        time 0 to 10"""
    for values in ("now=1e6,late=-5e5,tau=1e-4", "late=1e5,tau=1e-6", "late=1e6"):
        for method in ("auto", "radau5", "rodas5p", "bdf"):
            result = run(model, "--set", values, "--method", method, "--final", "--stats")
            near(result.last["x"], sin(10), atol=1e-5, what=f"{method}, {values}")
            assert result.stats["steps"] < 10000, (method, values, result.stats)


def test_neutral_equations():
    model = """state stairs = 1, balance = 1, s = 0, count = 1
        history s = sin(t)
        history count = 0
        stairs' = 1 + stairs'(t - 1)
        d/dt(balance - balance(t - 1)) = 1
        s' = (cos(t) + s'(t - 2*pi))/2
        0 = count - count(t - 1) - 1
        time 0 to 20.5"""
    check_end(model, {"stairs": 221.5, "balance": 221.5, "s": sin(20.5), "count": 21})


def test_a_difference_equation_alone():
    check_end("state x = 1\nhistory x = 0\n0 = x - x(t - 1) - 1\ntime 0 to 20.5", {"x": 21})


def test_an_earlier_rate_is_the_slope_of_the_history():
    model = """state x = 1, z = 1, a = 0, b = 0
        history z = 1 + 3*t
        x' = -x; z' = -z
        a' = x'(t - 1); b' = z'(t - 1)
        time 0 to 3"""
    check_end(model, {"a": exp(-2) - 1, "b": exp(-2) + 2})


def test_definitions_constraints_and_balances():
    model = """state x = 0, z = 0, a = 0, b = 0, c = 0, s = 0
        u = x^2 + t; v = 2*x; once = x(t - 1)
        history v = 5
        history s = sin(t)
        x' = 1
        0 = z - (x > 1)
        a' = u(t - 1) + v(t - 1); b' = once(t - 1); c' = z(t - 1)
        d/dt(s + s^3) = -s(t - pi/2)*(1 + 3*s^2)
        output late = s(t - 2)
        time 0 to 3"""
    check_end(model, {"a": 1.5 + 8 / 3 + 9, "b": 0.5, "c": 1, "s": sin(3), "late": sin(1)})


def test_events_leave_and_read_a_past():
    model = """state x = 0, clock = 0, a = 0, b = 0, c = 0
        discrete on = 0, tau = 1, seen = 0
        x' = 0; clock' = 1
        a' = x(t - 0.7); b' = 1000*on(t - 1); c' = clock(t - tau)
        every 1 { x = x + 1 }
        at 1 { on = 1 }
        at 1.001 { on = 0 }
        at 5 { tau = 4; seen = clock(t - 2) }
        time 0 to 10"""
    check_end(model, {"a": 48, "b": 1, "c": 25.5, "seen": 3})


def test_a_delay_that_only_a_block_reads():
    check_end("state x = 0\ndiscrete w = 0\nx' = 1\nat 5 { w = x(t - 2) }\ntime 0 to 10", {"w": 3})


def test_brief_crossings_of_an_earlier_value():
    model = "state x = 0, y = 0\nx' = cos(t)\ny' = x(t - 3) > 0.9999\ntime 0 to 20"
    check_end(model, {"y": 6 * acos(0.9999)}, error=1e-5)


def test_a_relay_with_dead_time():
    def triangle(case):
        phase = (40 - case["x"] - case["tau"]) % (4 * case["tau"])
        return {"x": case["tau"] - abs(phase - 2 * case["tau"])}

    cases = draw(40, lambda chance: {"x": chance.uniform(0.1, 2), "tau": chance.uniform(0.2, 2)})
    check_cases("param tau = 1\nstate x = 1\nx' = -sign(x(t - tau))\ntime 0 to 40",
                [{"x": 0.5, "tau": 1}, *cases], triangle)


def test_a_branch_that_is_not_taken_may_read_the_future():
    model = "state x = 0, y = 0\nx' = cos(t)\ny' = if t > 2 then x(1) else 0\ntime 0 to 5"
    check_end(model, {"y": 3 * sin(1)})


def test_long_arrays_stay_loops():
    model = """const N = 2000
        state x[i] = sin(i) for i in 1..N
        history x[i] = sin(t + i) for i in 1..N
        x[i]' = -x[i](t - pi/2) for i in 1..N
        time 0 to 5"""
    check_end(model, {f"x[{i}]": sin(5 + i) for i in (1, 777, 2000)}, methods=["auto", "bdf"])
    assert len(odec("emit", model).out) < 30000


def test_a_delay_for_each_element():
    model = """const N = 64
        state x[i] = 1 for i in 1..N
        x[i]' = -x[i](t - 0.5 - i/N) for i in 1..N
        time 0 to 5"""
    check_end(model, {f"x[{i}]": by_steps(-1, 0.5 + i / 64, 5) for i in range(1, 65)},
              methods=["auto", "radau5"])


def test_noise_with_a_delay():
    """The mean obeys the equation without noise, and `late` repeats the path of W."""
    model = """noise w
        state x = 1, W = 0
        x' = -x(t - 1) + 0.3*x(t - 1)*w
        W' = w
        output late = W(t - 1)
        time 0 to 3"""
    rows = run(model, "--step", 1 / 256, "--samples", 2000, "--at", "2,3").rows
    for before, after in zip(rows[::2], rows[1::2]):
        near(after["late"], before["W"], atol=1e-12)
    near(sum(row["x"] for row in rows[1::2]) / 2000, by_steps(-1, 1, 3), atol=0.04)


def test_times_in_the_future():
    odec("check", "state x = 1\nx' = -x(t + 1)\ntime 0 to 3", code=2).says("model.ode:2", "future")
    result = run("state x = 1\nx' = -x(2*t - 1)\ntime 0 to 3", "--steps", code=1)
    near(result.says("model.ode:2", "x(2*t - 1)", "future").last["t"], 1, atol=1e-3)
    rows = run(LINEAR, "--sweep", "tau=1,-0.001,2", code=1).rows
    assert [row["status"] for row in rows] == ["ok", "future", "ok"]
    run(LINEAR, "--to", -1, code=1).says("forwards")


def test_a_past_that_is_no_longer_kept():
    model = """state x = 0
        discrete tau = 0.1
        x' = cos(10*t)
        at 900 { tau = 800 }
        output y = 10*x(t - tau)
        time 0 to 1000"""
    result = run(model, "--sweep", "x=0,1", *TIGHT, code=1).says("--longest-delay")
    assert result.column("status") == ["forgotten"] * 2
    check_end(model, {"y": sin(2000)}, "--longest-delay", 800, methods=EACH_KIND[:1], error=1e-5)


def test_a_product_without_its_star_draws_a_warning():
    odec("check", "state x = 0.1\nx' = x(1 - x)\ntime 1 to 3").says("warning", "written with *")


def test_show_prints_the_delay():
    assert "x(t - tau)" in odec("show", LINEAR).out


def test_layouts_and_an_interruption_change_no_byte():
    simulator = build("""param tau = 17, fast = 1
        state x = 1.2, y = 0
        x' = 0.2*x(t - tau)/(1 + x(t - tau)^10) - 0.1*x
        y' = fast*(x(t - tau*x^2/4) - y)
        every 25 from 25 { x = x + 0.1 }
        time 0 to 40""", "--mpi")
    cases = draw(40, lambda chance: {"tau": 10**chance.uniform(-2, 1.5),
                                     "fast": 10**chance.uniform(-1, 2.5)})
    check_layouts(simulator, cases, "radau5", "--every", 20)
    check_resumes(simulator, "tau=5:30")


def test_a_block_may_name_a_time_that_has_come_when_it_runs():
    model = """param earlier = 3
        state x = 0
        discrete w = 0
        x' = cos(t)
        at 5 { w = x(earlier) }
        time 0 to 10"""
    rows = run(model, "--sweep", "earlier=3,6", *TIGHT, code=1)
    assert rows.column("status") == ["ok", "future"]
    near(rows.rows[0]["w"], sin(3), 1e-7)
    near(rows.rows[1]["t"], 5)


def test_a_delay_that_starts_on_its_kink():
    check_end("state y = 0\ny' = -y(t - abs(y)) - 1\ntime 0 to 2", {"y": -2})


def test_the_library_advances_in_pieces():
    times = [k * 0.125 for k in range(1, 81)]
    for t, row in zip(times, advance(LINEAR, times, ["x"])):
        check_row(row, {"x": by_steps(-1, 1, t)}, 1e-7, t)


def test_the_library_changes_a_state_and_a_delay():
    model = """param tau = 1
        state x = 0, s = 0, a = 0, b = 0
        x' = 0; s' = cos(t)
        a' = x(t - 1); b' = s(t - tau)
        time 0 to 1"""
    row = advance(model, [2, 4, 6], "ab", [(2, "x", 1), (4, "tau", 1.5)])[-1]
    check_row(row, {"a": 3, "b": 1 - cos(3) + cos(2.5) - cos(4.5)}, 1e-7)


main()

#!/usr/bin/env python3
"""Every method on problems with closed forms: order, error control, dense output, failure."""
import csv
from math import cos, exp, log, log2, sin

from odectest import IMPLICIT, METHODS, MODELS, ORDERS, SCRATCH, main, near, run, solving

CONSERVATION = "state x1 = 2, x2 = 1\nd/dt(x1*x2) = cos(t)\nx2' = sin(t)\ntime 0 to 10"
TRANSFORMED = "state x1 = 2, x2 = 1\nx1' = (cos(t) - x1*sin(t))/x2\nx2' = sin(t)\ntime 0 to 10"
# The same solution, with right sides that depend on the states.
COUPLED = """state x1 = 2, x2 = 1
    d/dt(x1*x2) = cos(t) + x2 - 2 + cos(t) + (2 + sin(t))^2 - (x1*x2)^2
    x2' = sin(t) + (x1*x2 - 2 - sin(t))/4
    time 0 to 10"""

# A compiler may fuse either product of a difference with it.
PRODUCTS = """param k = 1
    state x = 1, y = 0.5, z = 0.3
    x' = y*z - x*x/k
    y' = z*t - x*y
    z' = x*y - 1.1*z*y
    time 0 to 3"""
ROBERTSON = """param k = 1
    state a = 1, b = 0, c = 0
    a' = -0.04*k*a + 1e4*b*c
    b' = 0.04*k*a - 1e4*b*c - 3e7*b^2
    c' = 3e7*b^2
    time 0 to 100"""


def largest_error(result):
    return max(max(abs(row["x1"] - (2 + sin(row["t"])) / (2 - cos(row["t"]))),
                   abs(row["x2"] - 2 + cos(row["t"]))) for row in result.rows)


def observed_order(model, method, step):
    coarse, fine = (largest_error(run(model, "--method", method, "--step", h, "--steps"))
                    for h in (step, step / 2))
    return log2(coarse / fine)


def test_fixed_step_orders_in_both_forms():
    for method in ("euler", "rk4", "rkf45", "dopri54", "esdirk23"):
        for model in (CONSERVATION, TRANSFORMED):
            step = 0.1 if ORDERS[method] > 2 else 0.01
            near(observed_order(model, method, step), ORDERS[method], atol=0.25, what=method)


def test_every_method_shows_its_order_in_conservation_form():
    for method, order in ORDERS.items():
        if method == "verner8":  # its leading term is so small that rounding comes first
            assert observed_order(COUPLED, method, 0.25) > order - 0.5
        else:
            step = {8: 0.1, 5: 0.05}.get(order, 0.02)
            near(observed_order(COUPLED, method, step), order, atol=0.5, what=method)


def test_rows_are_as_accurate_as_the_steps():
    for method in METHODS:
        flags, allowed = solving(method)
        for model in (CONSERVATION, TRANSFORMED, COUPLED):
            near(largest_error(run(model, *flags)), 0, atol=allowed, what=method)


def test_no_worse_than_the_thesis_in_both_error_and_steps():
    # Ritschel 2013, Table 7.1, the methods for d/dt g = f at tolerances 1e-3.
    table = {"euler": (5.1e-2, 108), "rk4": (2.6e-4, 27), "rkf45": (1.6e-4, 15),
             "dopri54": (2.0e-4, 14), "esdirk23": (1.0e-2, 61)}
    for method, (error, steps) in table.items():
        result = run(CONSERVATION, "--method", method, "--rtol", 1e-3, "--atol", 1e-3, "--steps",
                     "--stats")
        assert largest_error(result) <= error or result.stats["steps"] <= steps, method


def test_rows_do_not_change_the_steps():
    for method in METHODS:
        flags = (*solving(method, 1e-5)[0], "--stats")
        dense, final = run(COUPLED, *flags), run(COUPLED, *flags, "--final")
        assert dense.last == final.last and dense.stats["steps"] == final.stats["steps"], method


def test_rows_of_a_stiff_model_are_right_between_long_steps():
    model = "state x = 0\nx' = -1e8*(x - sin(t)) + cos(t)\ntime 0 to 100"
    for method in (*IMPLICIT, "auto"):
        for row in run(model, "--method", method, "--rtol", 1e-5, "--atol", 1e-5).rows:
            near(row["x"], sin(row["t"]), atol=3e-4, what=method)


def test_every_method_on_lanes_gives_the_same_bytes_in_any_company():
    model = "param k = 1\nstate V = 1, C = 1\nV' = 1\nd/dt(V*C) = -k*V*C^2\ntime 0 to 1"
    for method in METHODS:
        flags, allowed = solving(method, 1e-6)
        sweep = (*flags, "--sweep", "k=1:3000:101:log", "--every", 0.5)
        result = run(model, *sweep, "--threads", 1)
        assert result.out == run(model, *sweep, "--threads", 3).out, method
        for row in result.rows:
            volume = 1 + row["t"]
            exact = 1 / (volume * (1 + row["k"] * log2(volume) / log2(exp(1))))
            near(row["C"], exact, atol=allowed, what=method)


def test_a_member_gives_the_same_bytes_in_any_lane():
    model = """param k = 1
        state V = 1, C = 1, z = 0
        V' = exp(-t)
        d/dt(V*C) = sin(9*t) - k*V*C^3
        0 = z + z^3 - C
        when C < 0.2 { C = 1 }
        time 0 to 3"""
    values = [str(1.07**i) for i in range(101)]
    explicit = [method for method in METHODS if method not in IMPLICIT]
    # The last two are small enough to get stages of their own.
    for text, methods in ((model, METHODS), (model.replace("z + z^3", "z"), METHODS),
                          (PRODUCTS, explicit), (ROBERTSON, ["auto", *IMPLICIT[2:]])):
        for cpu in ("", "avx2"):
            for method in methods:
                forward, backward = (
                    [line.partition(",")[2] for line in run(
                        text, "--method", method, "--rtol", 1e-3, "--sweep", "k=" + ",".join(order),
                        env={"ODEC_CPU": cpu}).out.splitlines()[1:]]
                    for order in (values, values[::-1]))
                assert forward == backward[::-1], (method, cpu)


def test_fixed_steps_give_the_same_bytes_singly_and_in_stretches():
    """--steps makes them single. Above k = 1 the solution ends at a pole, at t = 1/k."""
    for model in ("x' = k*x^2 + 0*t", "d/dt(2*x) = 2*k*x^2"):
        model = f"param k = 1\nstate x = 1\n{model}\ntime 0 to 1"
        for method, error in (("euler", 1e-2), ("rk4", 1e-10)):
            flags = ("--method", method, "--step", 1e-3, "--sweep", "k=-1:3:21", "--stats")
            ends, rows, steps = (run(model, *flags, *more, code=1)
                                 for more in ((), ("--every", 0.25), ("--steps",)))
            for other in (rows, steps):
                assert list({row["k"]: row for row in other.rows}.values()) == ends.rows
                assert other.stats["steps"] == ends.stats["steps"]
            for row in ends.rows:
                if row["k"] < 0.7:
                    near(row["x"], 1 / (1 - row["k"]), rtol=error)
                assert (row["status"] == "ok") == (row["k"] < 1.1), row


def test_rows_hold_where_a_fast_mode_has_died_away():
    """Steps then grow past the stable length, and an estimate may be small by chance."""
    model = """param a = 1
        state x = 0.01*a, y = 0.02
        x' = x - x^3
        y' = 0.3*a*y*(1 - y)
        output error = max(abs(x - 1/sqrt(1 + (1e4/a^2 - 1)*exp(-2*t))),
                           abs(y - 1/(1 + 49*exp(-0.3*a*t))))
        time 0 to 20"""
    for rtol in (1e-5, 1e-6, 1e-7):
        rows = run(model, "--sweep", "a=0.5:2:500", "--rtol", rtol, "--atol", rtol, "--every", 0.5)
        near(max(rows.column("error")), 0, atol=50 * rtol)


def test_controllers():
    sequences = set()
    for controller in ("asymptotic", "pi", "predictive", "pi-predictive"):
        for method in ("dopri54", "esdirk34"):
            result = run(COUPLED, "--method", method, "--controller", controller, "--steps")
            near(largest_error(result), 0, atol=1e-4)
            sequences.add(tuple(result.column("t")))
    assert len(sequences) == 8


def test_limits_on_the_step():
    times = run(COUPLED, "--first-step", 1e-4, "--max-step", 0.05, "--steps").column("t")
    assert times[1] == 1e-4 and max(b - a for a, b in zip(times, times[1:])) <= 0.05 + 1e-14
    assert run(COUPLED, "--step", 0.25, "--to", 0.6, "--steps").column("t") == [0, 0.25, 0.5, 0.6]


def test_a_tolerance_for_one_state():
    model = "state big = 1, tiny = 1e-15\nbig' = 0\ntiny' = 20*cos(20*t)*tiny\ntime 0 to 3"
    row = run(model, "--atol", "tiny=1e-24", "--final").last
    near(row["tiny"], 1e-15 * exp(sin(60)), rtol=1e-4)


def test_jacobians_and_factors_are_reused():
    model = "state x = 1, y = 0\nx' = y\ny' = -x - 1000*(y + x^3/1000)\ntime 0 to 1000"
    for method in ("esdirk23", "radau5"):
        stats = run(model, "--method", method, "--rtol", 1e-9, "--final", "--stats").stats
        assert stats["jacobians"] < stats["steps"] / 4, stats
        assert stats["factorizations"] < stats["steps"] * (2 if method == "radau5" else 0.5), stats


def test_a_step_that_gives_nan_is_retried_smaller():
    for method in METHODS:
        flags, allowed = solving(method)
        row = run("state x = 1\nx' = -sqrt(x)\ntime 0 to 1.9", *flags, "--first-step", 10,
                  "--final", "--trace", "trace.csv").last
        near(row["x"], 0.0025, atol=allowed, what=method)
        assert list(csv.reader(open(SCRATCH / "trace.csv")))[1][3] in ("0", "false"), method


def test_implicit_methods_start_where_the_jacobian_is_awkward():
    model = """state u = 0, v = 0, x = 0
        s = sqrt(u^2 + v^2)
        u' = -u*s; v' = -v*s
        x' = 1 + sqrt(x)
        time 0 to 2*(1 - log(2))"""
    for method in IMPLICIT:
        flags, allowed = solving(method)
        row = run(model, *flags, "--final").last
        assert row["u"] == row["v"] == 0
        near(row["x"], 1, atol=allowed, what=method)


def test_fixed_implicit_steps_cross_a_stiff_transient():
    model = "state x = 3\nx' = -1e6*(x^3 - 1)\ntime 0 to 10"
    for method in ("implicit-euler", "radau5"):
        near(run(model, "--method", method, "--step", 1, "--final").last["x"], 1, atol=1e-9)


def test_fixed_implicit_steps_find_the_right_root():
    # B at t = 1 by CVODE at rtol 1e-12. Each step has a negative root too.
    for method in ("auto", "implicit-euler", "esdirk23", "esdirk34", "esdirk54", "bdf2"):
        for step in (0.01, 0.25):
            row = run(MODELS / "chemistry/robertson.ode", "--to", 1, "--step", step, "--final",
                      "--method", method).last
            near(row["B"], 3.0746e-5, 0.01, what=method)


def test_auto_with_fixed_steps_is_safe_on_a_stiff_model():
    model = "state x = 1\nx' = -1000*(x - cos(t)) - sin(t)\ntime 0 to 1"
    near(run(model, "--step", 0.1, "--final").last["x"], cos(1), atol=1e-6)
    run(model, "--step", 1e-300, code=1).says("too many steps")
    run(model, "--step", 0.1, "--method", "bdf", code=2).says("bdf", "--step")


def test_a_state_below_its_given_tolerance_gets_a_warning():
    model = "state x = 1e-12\nx' = x\ntime 0 to 30"
    run(model, "--atol", 1e-9).says("may be wrong", "x was below its --atol")
    for flags in ((), ("--atol", 1e-21)):
        result = run(model, *flags)
        assert result.err == ""
        near(result.last["x"], 1e-12 * exp(30), rtol=1e-4)


def test_a_blow_up_is_a_failure():
    for method in METHODS:
        result = run("state calm = 1, x = 1\ncalm' = 0\nx' = x^2\ntime 0 to 2", "--method", method,
                     "--rtol", 1e-5, code=1).says("blows up", "x' = x^2")
        assert 0.9 < result.last["t"] < 1.02, method


def test_other_failures_name_their_cause():
    run("state x = 1\nx' = -1e7*x\ntime 0 to 1", "--method", "dopri54", "--max-steps", 1000,
        code=1).says("steps", "stiff")
    run("state y = 0, x = 1\ny' = log(x)\nx' = -1\ntime 0 to 2", code=1).says("model.ode:2")
    run("state U = 0\nU' = U/(exp(U) - 1)\ntime 0 to 1", code=1).says("model.ode:2", "exprel")
    run("state x = 1\nx' = -1e3*x\ntime 0 to 1000", "--method", "euler", "--step", 1, code=1)


def test_no_step_leaps_the_pole_of_saturating_kinetics():
    # The substrate runs out at t = 1, and stays at 0. The quotient in y is 1 - x wherever x is.
    model = """param K = 1
        state s = 1, x = -2, y = 0
        s' = -s/(K + s)
        x' = 1; y' = (1 - x^2)/(1 + x)
        time 0 to 10"""
    for method in ("auto", "tsit5", "rodas5p", "adams", "bdf"):
        for rtol in (1e-3, 1e-6):
            result = run(model, "--method", method, "--rtol", rtol, "--max-steps", 1e5, "--sweep",
                         "K=1e-9:1e-1:9:log" if method in ("auto", "bdf") else "K=1e-3,1e-2")
            for row in result.rows:
                near(row["s"], 0, atol=1e-7, what=(method, row["K"]))
                near(row["y"], -20, 10 * rtol, what=method)


def test_a_state_moves_on_when_its_stiffness_fades():
    # A clamp that lets go smoothly. Until it does, x - 1 is the source over the rate.
    model = """param rate = 1e9
        state x = 1, u = 0
        u' = 1
        x' = 0.01 - rate/(1 + exp(5*(u - 5)))*(x - 1)
        time 0 to 60"""
    for method in ("auto", "bdf", "radau5", "esdirk34", "bdf1-5"):
        for rtol in (1e-3, 1e-6):
            for row in run(model, "--method", method, "--rtol", rtol, "--sweep",
                           "rate=1e5,1e9,1e12").rows:
                exact = 1 + 0.01 * (55 - (log(row["rate"] / 5) + 0.5772156649) / 5)
                near(row["x"], exact, 20 * rtol, what=(method, rtol))


def test_nonnegative():
    for method in ("adams", "bdf", "bdf2", "ab3"):
        result = run("state x = 1\nx' = -1\ntime 0 to 2", "--nonnegative", "x", "--method", method,
                     "--max-steps", 1e4, code=1)
        assert result.says("below zero").last["t"] <= 1, method
    for method in (*IMPLICIT, "auto"):
        result = run("state x = 1\nx' = -x/(1e-9 + x)\ntime 0 to 2", "--nonnegative", "x",
                     "--method", method)
        assert min(result.column("x")) >= 0 and result.last["x"] < 1e-9, method
    result = run("state x = 1\nd/dt(2*x) = -2\ntime 0 to 2", "--nonnegative", "all", code=1)
    assert result.says("below zero").last["t"] <= 1


main()

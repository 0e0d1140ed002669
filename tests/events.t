#!/usr/bin/env python3
"""Events, switches and tables, against closed forms."""
from math import acos, asin, comb, exp, log, pi, sin, sqrt

from odectest import IMPLICIT, METHODS, main, near, odec, run, solving

BALL = """
    param e = 0.8, floor_height = 0
    state h = floor_height + 10, v = 0
    discrete bounces = 0, last = 0
    h' = v; v' = -9.81
    when h <= floor_height { v = -e*v; bounces = bounces + 1; last = t }
    time 0 to 10"""
FALL = sqrt(20 / 9.81)


def bounce_time(number, e=0.8):
    return FALL * (1 + 2 * sum(e**k for k in range(1, number)))


def test_bounce_times_with_every_method():
    for method in METHODS:
        flags, allowed = solving(method)
        for row in run(BALL, *flags).rows[30:]:
            near(row["last"], bounce_time(int(row["bounces"])), what=method,
                 atol=10 * allowed if method in ("euler", "implicit-euler", "bdf") else 1e-9)
        assert row["bounces"] == 7
    near(run(BALL, "--step", 0.3, "--method", "rk4").last["last"], bounce_time(7), atol=1e-9)


def test_a_ball_that_comes_to_rest_ends_the_run():
    for method in ("auto", "dop853", "radau5", "esdirk23"):
        for e, height in ((0.8, 0), (0.99, 0), (0.01, 0), (0.5, 1000)):
            result = run(BALL, "--to", 400, "--set", f"e={e}", "--set", f"floor_height={height}",
                         "--steps",
                         "--method", method, code=1).says("model.ode:6", "pile up")
            near(result.last["t"], FALL * (1 + e) / (1 - e), rtol=1e-5)


def test_a_chattering_event_ends_the_run():
    model = """state x = 1
        discrete way = -1
        x' = way
        when x < 0 { way = 1 }
        when x > 0 { way = -1 }
        time 0 to 3"""
    for method in METHODS:
        result = run(model, "--method", method, code=1)
        near(result.says("pile up").last["t"], 1, atol=0.02)


def test_pulses_deliver_their_area():
    model = """state a = 0, b = 0, V = 2
        d/dt(V*a) = if 500 < t < 500 + 1e-6 then 2e6 else 0
        b' = mod(t, 24) < 0.01
        V' = 0
        time 0 to 2400"""
    for method in METHODS:
        row = run(model, "--method", method, "--final").last
        near(row["a"], (500 + 1e-6 - 500) * 1e6, rtol=1e-12, what=method)
        near(row["b"], 1, rtol=1e-9, what=method)


def test_pulses_are_not_skipped_while_the_system_rests():
    row = run("state x = 0\nx' = -0.1*x + 3000*(1 <= t <= 1.5 or 2 <= t <= 2.5)\ntime 0 to 30").last
    near(row["x"], 30000 * (exp(0.15) - exp(0.1) + exp(0.25) - exp(0.2)) * exp(-3), rtol=1e-5)


def test_two_crossings_within_a_step_are_not_lost():
    model = """state a = 0, b = 0, x = 0, c = 0
        a' = sin(t) > 0.999
        b' = max(0, sin(t) - 0.999)
        x' = 1
        c' = abs(x - 123) < 1e-4
        time 0 to 200*pi"""
    width = 2 * acos(0.999)
    for method in ("auto", "rk4", "radau5", "rodas5p", "esdirk34"):
        row = run(model, "--method", method, "--final", "--rtol", 1e-8, "--atol", 1e-12).last
        near(row["a"], 100 * width, rtol=1e-9, what=method)
        near(row["b"], 100 * (2 * sqrt(1 - 0.999**2) - 0.999 * width), rtol=1e-5, what=method)
        near(row["c"], 2e-4, rtol=1e-7, what=method)


def test_every_kind_of_jump_is_a_switch():
    integrals = {"sign(t - 1)": 0.5, "floor(t)": 2, "ceil(t)": 4.5, "round(-t)": -3,
                 "mod(t, 1)": 1.125, "floor(x)": 2, "sign(1 - x)": -0.5, "mod(x, -1)": -1.375,
                 "floor(t^2)": 15 - sum(map(sqrt, range(1, 7))), "mod(floor(t), 2) == 1": 1,
                 "abs(t - 1)": 1.625, "F(t)": 1 + 3*1.5, "G(x)": 2*0.5 + 3 + 4, "J(t)": 0.5 + 7.5}
    model = "\n".join(f"state y{i} = 0; y{i}' = {text}" for i, text in enumerate(integrals)) + """
        state x = 0; x' = 1
        table F = step([0, 1], [1, 3])
        table G = linear([0.5, 1.5], [2, 4])
        table J = linear([0, 1, 1], [0, 1, 5])
        time 0 to 2.5"""
    forward, backward = run(model).last, run(model, "--from", 2.5, "--to", 0, "--set", "x=2.5").last
    for i, (text, area) in enumerate(integrals.items()):
        near(forward[f"y{i}"], area, atol=1e-12, what=text)
        near(backward[f"y{i}"], -area, atol=1e-12, what=text)


def test_a_held_branch_may_end_at_its_switch():
    for method in ("auto", "dopri54", "radau5"):
        row = run("state x = 1, y = 0\nx' = -1\ny' = if x > 0 then sqrt(x) else 0\ntime 0 to 2",
                  "--method", method, "--rtol", 1e-9).last
        near(row["y"], 2 / 3, atol=1e-6)
        row = run("state y = 0\ny' = sqrt(mod(t, 0.1)) + sqrt(max(0, cos(t)))*(t > 2)\ntime 0 to 3",
                  "--method", method, "--rtol", 1e-9).last
        near(row["y"], 20 * 0.1**1.5, atol=1e-5)


def test_a_guard_at_the_start_keeps_its_branch_away():
    row = run("state x = 0\nx' = if t > 0 then sin(t)/t else 1\ntime 0 to 1").last
    near(row["x"], 0.946083070367, rtol=1e-6)  # Si(1), Abramowitz and Stegun, Table 5.1


def test_kinks_in_the_states_are_not_stepped_over():
    model = """state x = 0, bump = 0, half_wave = 0
        x' = 1
        bump' = max(0, 1 - abs(x - 500))
        half_wave' = max(0, sin(x))
        time 0 to 400*pi"""
    for method in ("auto", "rodas5p", "bdf"):
        row = run(model, "--method", method, "--rtol", 1e-9).last
        near(row["bump"], 1, rtol=1e-6, what=method)
        near(row["half_wave"], 400, rtol=1e-5, what=method)


def test_a_model_may_rest_on_a_kink():
    model = """state x = 1, y = 0
        x' = -1e5*(x - cos(t)) - sin(t)
        y' = abs(x - cos(t)) + max(x, cos(t)) - 1e3*max(0, y - 5)
        time 0 to 50"""
    for method in ("auto", "radau5", "rodas5p", "bdf"):
        result = run(model, "--method", method, "--stats")
        near(result.last["y"], sin(50), atol=1e-3, what=method)
        assert result.stats["steps"] < 20000, result.stats


def test_a_stiff_rectifier_conducts_at_every_peak():
    model = "state v = 0\nv' = max(sin(2*pi*50*t) - v, 0)*1e6 - v/10\ntime 0 to 1"
    circuit = "state v = 0\n1e-4*v' = max(10*sin(100*pi*t) - 0.7 - v, 0)/0.01 - v/1e4\ntime 0 to 1"
    peaks = "state v = 0\nv' = max((1 + t/100)*sin(2*pi*t) - v, 0)*1e6\ntime 0 to 100"
    for method in ("auto", "radau5", "rodas5p", "esdirk54", "bdf"):
        near(run(model, "--method", method).last["v"], exp(-0.0015), rtol=1e-5, what=method)
        near(run(circuit, "--method", method).last["v"], 9.3 * exp(-0.015), rtol=1e-4, what=method)
        near(run(peaks, "--method", method).last["v"], 1.9925, rtol=1e-5, what=method)


def test_a_saturated_algebraic_loop():
    model = "param k = 1\nstate x = 0, u = 0\nx' = u\n0 = u - clamp(k*(1 - x - u/2), -0.2, 0.2)"
    for row in run(model, "--to", 30, "--sweep", "k=1:1e3:50:log").rows:
        near(row["x"], 1, atol=1e-5)


def test_a_switch_across_which_the_rate_is_continuous_is_not_chatter():
    model = "state a = 1, b = 0\nq = sign(a - b)*sqrt(abs(a - b))\na' = -q; b' = q\ntime 0 to 5"
    near(run(model, "--final").last["a"], 0.5, atol=1e-6)


def test_smooth_pulses_in_time_are_not_stepped_over():
    for pulse, area in (("(tanh(10*(t - 500)) - tanh(10*(t - 510)))/2", 10),
                        ("exp(-((t - 123.4)/0.01)^2)", 0.01 * sqrt(pi)),
                        ("max(t - 500, 0)*exp(-100*max(t - 500, 0))", 0.01**2),
                        ("mod(t, 200)*exp(-mod(t, 200))", 5),
                        ("((1 + cos(pi*t/50))/2)^500", 1000 * comb(1000, 500) / 2**1000),
                        ("1 + tanh(500*(sin(pi*t/50) - 0.9))", 2000 * acos(0.9) / pi),
                        ("sin(pi*t/100)^100", 1000 * comb(100, 50) / 2**100)):
        for method in ("auto", "radau5"):
            row = run(f"state x = 0\nx' = {pulse}\ntime 0 to 1000", "--method", method).last
            near(row["x"], area, rtol=1e-4, what=f"{method}: {pulse}")


def test_conditions_with_poles_and_branch_cuts():
    row = run("""state c = 1, s = 0, y = 0
        discrete n = 0
        c' = -s; s' = c
        y' = tan(t) > 1
        when atan2(s, c) > 3.1 { n = n + 1 }
        time 0 to 32*pi""").last
    assert row["n"] == 16
    near(row["y"], 8 * pi, rtol=1e-9)


def test_a_stiff_state_crosses_its_level_once():
    model = """state x = 1
        discrete n = 0
        x' = -1e6*(x - cos(t)) - sin(t)
        when x > 0.99 { n = n + 1 }
        time 0 to 200"""
    for method in (*IMPLICIT, "auto"):
        for rtol in (1e-4, 1e-6):
            assert run(model, "--method", method, "--rtol", rtol).last["n"] == 31, (method, rtol)


def test_a_block_reads_a_jump_that_falls_on_its_instant():
    row = run("""state x = 0; x' = 0
        discrete a = 0, b = 0, c = 0, d = 0
        table F = step([0, 0.9], [0, 1])
        every 0.3 { a = a + F(t); b = b + (t <= 0.9); c = c + (t == 0.9) }
        every 0.1 { d = d + (mod(t, 0.6) < 0.3) }
        time 0 to 5.95""").last
    assert [row[name] for name in "abcd"] == [17, 4, 1, 30]


def test_a_clock_far_from_time_zero():
    model = "state x = 0; x' = 0\nevery 0.001 { x = x + 1 }\ntime 1.7e9 to 1.7e9 + 1"
    assert run(model, "--final").last["x"] == 1001


def test_a_tank_drains_to_zero():
    tank = "state h = 1\nh' = -sqrt(h)\ntime 0 to 3\n"
    for method in ("auto", "dopri54", "radau5"):
        assert run(tank, "--method", method).last["h"] == 0
        near(run(tank + "stop when h <= 0", "--method", method).last["t"], 2, atol=1e-3)


def test_simultaneous_events_each_fire_once():
    row = run("""state x = 0, y = 0
        discrete a = 0, b = 0
        x' = cos(t); y' = cos(t)
        when x >= 0.5 { a = a + t }
        when y >= 0.5 { b = b + t }
        time 0 to 3""", "--rtol", 1e-10).last
    near(row["a"], asin(0.5), atol=1e-8)
    assert row["a"] == row["b"]


def test_a_root_on_the_end_of_a_step():
    model = """state x = 0; x' = 1
        discrete n = 0
        when x >= 0.001 { n = n + 1 }
        when x >= 0.002 { n = n + 10 }
        time 0 to 0.003"""
    assert run(model, "--max-step", 1e-6).last["n"] == run(model, "--step", 1e-6).last["n"] == 11


def test_blocks_read_old_values_run_in_order_and_set_others_off():
    rows = run("""state x = 1, y = 2
        discrete order = 0
        x' = 0; y' = 0
        when x > 1.5 { order = 10*order + 3 }
        at 1 { x = y; y = x; order = 10*order + 1 }
        at 0.5, 1 { order = 10*order + 2 }
        time 0 to 2""", "--every", 1).rows
    assert list(rows[1].values()) == [1, 2, 1, 2132]


def test_events_at_the_ends_of_the_span():
    rows = run("""state x = 1; x' = 1
        discrete n = 0
        at -1, 0, 2, 3 { n = n + 1 }
        when x > 0 { n = n + 10 }
        when t >= 0 { n = n + 100 }
        when t > 0 { n = n + 1000 }
        time 0 to 2""", "--every", 2).rows
    assert [row["n"] for row in rows] == [1001, 1002]
    assert run("state x = 1; x' = 1\nstop when x > 0\ntime 0 to 1").out == "t,x\n0,1\n"


def test_every_does_not_drift_and_rows_show_the_values_after():
    model = """state x = 0; x' = 0
        discrete n = 0, m = 0
        every 0.1 { n = n + 1 }
        every 0.7 from 2.1 { m = m + 1 }
        time 0 to 1000"""
    for k, row in enumerate(run(model, "--every", 0.1).rows):
        assert (row["n"], row["m"]) == (k + 1, max(0, k // 7 - 2)), row
    assert run(model, "--from", 1, "--to", 0, "--final").last["n"] == 11


def test_the_step_size_survives_a_restart():
    model = "state x = 1\ndiscrete u = 0\nx' = u - x\nevery 0.1 { u = -x }\ntime 0 to 10"
    result = run(model, "--stats", "--atol", 1e-20)
    assert result.stats["steps"] < 110
    near(result.last["x"], (2 * exp(-0.1) - 1)**100, rtol=1e-5)


def test_a_block_keeps_the_states_and_a_switch_keeps_g():
    model = """state V = 1, C = 2, z = 1, w = 1
        V' = 0
        d/dt(V*C) = 0
        0 = z^3 + z - 5*V
        d/dt((1 + (t > 1.5))*w) = 0
        at 1 { V = 2 }
        time 0 to 2"""
    for method in METHODS:
        row = run(model, "--method", method, "--final").last
        for name, value in {"V": 2, "C": 2, "z": 2, "w": 0.5}.items():
            near(row[name], value, rtol=1e-12, what=f"{method}: {name}")


def test_events_on_a_state_that_newton_solves_for():
    model = """state x = 0
        discrete n = 0
        d/dt(x + exp(x)) = 1
        when x >= 1 { x = 0; n = n + 1 }
        stop when n >= 3
        time 0 to 100"""
    for method in METHODS:
        flags, allowed = solving(method)
        near(run(model, *flags, "--final").last["t"], 3 * exp(1), atol=allowed, what=method)


def test_events_over_arrays():
    row = run("""state v[i] = 0  for i in 1..30
        discrete spikes = 0
        v[i]' = i  for i in 1..30
        when v[i] >= 1 { v[i] = 0; spikes = spikes + 1 }  for i in 1..30
        at 1.01 { v[i] = i  for i in 1..30 where i < 1 }
        time 0 to 1.01""", "--final").last
    assert row["spikes"] == 30 * 31 / 2
    near(row["v[30]"], 0.3, atol=1e-9)


def test_blocks_that_set_each_other_off_for_ever_end_the_run():
    run("""state x = 0; x' = 0
        discrete a = 0
        at 1 { a = 1 }
        when a > 0 { a = -1 }
        when a < 0 { a = 1 }
        time 0 to 2""", code=1).says("pile up", "t = 1")
    run("param dt = 1\nstate x = 0; x' = 0\nevery dt { x = 1 }\ntime 0 to 2", "--set", "dt=0",
        code=1).says("model.ode:3")


def test_periodic_tables_whose_knots_and_wraps_coincide():
    row = run("""table G = linear([0, 0.5, 1], [0, 1, 0])
        state y[i] = 0 for i in 1..20
        y[i]' = G(mod(t + i/20, 1)) for i in 1..20
        time 0 to 3""").last
    for i in range(1, 21):
        near(row[f"y[{i}]"], 1.5, rtol=1e-9, what=i)


def test_members_meet_their_events_at_their_own_times():
    model = """param k = 1
        state V = 2, C = 1
        discrete doses = 0
        V' = 0
        d/dt(V*C) = -k*V*C
        when C <= 0.5 { C = 1; doses = doses + 1 }
        stop when doses >= 3
        time 0 to 2"""
    for method in METHODS:
        flags, allowed = solving(method)
        sweep = (*flags, "--sweep", "k=0.2:5:97")
        result = run(model, *sweep, "--threads", 1)
        assert result.out == run(model, *sweep, "--threads", 3).out, method
        for row in result.rows:
            end = min(2, 3 * log(2) / row["k"])
            near(row["t"], end, atol=allowed, what=method)
            assert row["status"] == ("stopped" if end < 2 else "ok")
    for row in run(BALL, "--sweep", "e=0.76:0.95:50").rows:
        near(row["last"], bounce_time(int(row["bounces"]), row["e"]), atol=1e-9)


def test_a_narrow_window_in_time_on_lanes():
    for row in run("param level = 0.9\nstate a = 0\na' = sin(t) > level\ntime 0 to 20*pi",
                   "--sweep", "level=0.9:0.99999:40").rows:
        near(row["a"], 10 * (pi - 2 * asin(row["level"])), rtol=1e-9)


def test_hundreds_of_events_become_loops():
    """Statement by statement, they would keep the C compiler for long."""
    model, expected = "state x = 0\nx' = 0\ntime 0 to 1\n", 0
    for i in range(1, 251):
        model += f"at {i / 256} {{ x = {'x/2' if i % 50 == 0 else f'x + {i * i % 97}'} }}\n"
        expected = expected / 2 if i % 50 == 0 else expected + i * i % 97
    assert odec("emit", model).out.count("vif(") < 50
    assert run(model).last["x"] == expected


main()

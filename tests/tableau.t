#!/usr/bin/env python3
"""--tableau: tableaus of every shape against closed forms, and what is wrong with mistyped ones."""
import functools
import math
import random

from odectest import ODEC, SANITIZED, SCRATCH, execute, main, near, run, skip_if_sanitized, write

# x1 and x2 are in conservation form, y is pulled to cos t at the rate k, z is linear, and the ball
# lands at t = 1 and 2.
MODEL = """\
param k = 1, rate = -1
state x1 = 2, x2 = 1, y = 1, z = 1, h = 1, v = 0
d/dt(x1*x2) = cos(t)
x2' = sin(t)
y' = -k*(y - cos(t)) - sin(t)
z' = rate*z
h' = v
v' = -2
when h <= 0 { v = -v/2 }
time 0 to 2.25
"""
CONSTRAINED = """\
state x = 1, y = 1
x' = -y
0 = y^3 + y - x^6 - x^2
time 0 to 2
"""

# Each with its order. The sources are Hairer and Wanner's two volumes.
TABLEAUS = {
    "kutta": (3, "0 |\n1/2 | 1/2\n1 | -1 2\n----+----\n | 1/6 2/3 1/6\n | 1/4 1/2 1/4\n"),
    "beyond": (2, "0 |\n3/2 | 3/2\n | 2/3 1/3\n"),
    "behind": (2, "0 |\n-1/2 | -1/2\n | 2 -1\n"),
    "midpoint": (2, "1/2 | 1/2\n | 1\n"),
    "trapezoid": (2, "0 | 0\n1 | 1/2 1/2\n | 1/2 1/2\n | 0 1\n"),
    "alexander": (2, "g = 1 - 1/sqrt(2)\ng | g\n1 | 1 - g  g\n | 1-g g\n"),
    "crouzeix": (4, "g = cos(pi/18)/sqrt(3) + 1/2\nd = 1/(6*(2*g - 1)^2)\n"
                    "g | g\n1/2 | 1/2-g g\n1-g | 2*g 1-4*g g\n | d 1-2*d d\n"),
    "unequal": (2, "1/3 | 1/3\n1 | 3/4 1/4\n | 3/4 1/4\n"),
    "hammer": (3, "1/3 | 1/3\n1 | 1 0\n | 3/4 1/4\n"),
    "lobatto": (4, "0 |\n1/2 | 1/4 1/4\n1 | 0 1 0\n | 1/6 2/3 1/6\n"),
    "sdirk4": (4, "1/4 | 1/4\n3/4 | 1/2 1/4\n11/20 | 17/50 -1/25 1/4\n"
                  "1/2 | 371/1360 -137/2720 15/544 1/4\n1 | 25/24 -49/48 125/16 -85/12 1/4\n"
                  " | 25/24 -49/48 125/16 -85/12 1/4\n | 59/48 -17/96 225/32 -85/12 0\n"),
    "rounded": (3, "0.43586652 | 0.43586652\n0.71793326 | 0.28206674 0.43586652\n"
                   "1 | 1.2084966 -0.64436317 0.43586652\n | 1.2084966 -0.64436317 0.43586652\n"),
}
A_STABLE = ["midpoint", "trapezoid", "alexander", "crouzeix", "unequal", "sdirk4", "rounded"]
SHAPES = ["kutta", "crouzeix", "lobatto"] if SANITIZED else list(TABLEAUS)
ENVIRONMENT = {"ASAN_OPTIONS": "detect_leaks=0", "OMPI_MCA_odls_base_sigkill_timeout": "0"}

for name, (_, text) in TABLEAUS.items():
    write(name, text)


@functools.cache
def simulator():
    execute(ODEC, "build", write("model.ode", MODEL).name, "-o", "model")
    return SCRATCH / "model"


def solve(tableau, *flags, **how):
    return execute(simulator(), "--tableau", tableau, *flags, **how)


def error_of(result):
    def exact(t):
        fall = 1 - t*t if t < 1 else (t - 1)*(2 - t) if t < 2 else (t - 2)*(2.5 - t)
        return {"x1": (2 + math.sin(t))/(2 - math.cos(t)), "x2": 2 - math.cos(t), "y": math.cos(t),
                "z": math.exp(-t), "h": fall}
    return max(abs(row[name] - value)
               for row in result.rows for name, value in exact(row["t"]).items())


def test_rows_events_and_conservation_form_meet_the_tolerance():
    for name in SHAPES:
        result = solve(name, "--rtol", 1e-7, "--stats")
        assert error_of(result) < 3e-5, (name, error_of(result))
        assert result.stats["steps"] < 30000 and "warning" not in result.err, (name, result.err)


def test_fixed_steps_show_the_order():
    for name in SHAPES:
        long, short = (error_of(solve(name, "--step", step, "--to", 0.8, "--steps"))
                       for step in (0.02, 0.01))
        near(math.log2(long/short), TABLEAUS[name][0], atol=0.15, what=name)


def test_stiff_models_get_long_steps_and_true_rows():
    for name in A_STABLE[::4 if SANITIZED else 1]:
        result = solve(name, "--set", "k=1e6", "--rtol", 1e-5, "--stats")
        assert error_of(result) < 5e-4 and result.stats["steps"] < 20000, (name, result.err)


def test_an_undamped_stiff_mode_is_not_filtered_away():
    for name in "midpoint", "trapezoid":
        result = solve(name, "--set", "k=1e6,y=1.001", "--first-step", 0.01, "--at", "0.1,0.5,0.9")
        assert error_of(result) < 1e-4, name


def test_lanes_give_each_member_its_own_result():
    for name in ["lobatto"] if SANITIZED else ["kutta", "crouzeix", "lobatto"]:
        flags = "--sweep", "rate=-3:1:37", "--every", 0.75
        result = solve(name, *flags, "--threads", 1)
        for row in result.rows:
            near(row["z"], math.exp(row["rate"]*row["t"]), rtol=1e-4, what=name)
        assert solve(name, *flags, "--threads", 3).out == result.out


def test_constraints():
    model = write("constrained.ode", CONSTRAINED)
    for name in SHAPES:
        for flags in ["--rtol", 1e-7], ["--step", 0.002]:
            for row in execute(ODEC, "run", model, "--tableau", name, *flags).rows:
                near(row["x"], 1/(1 + row["t"]), atol=2e-5, what=name)
                near(row["y"], 1/(1 + row["t"])**2, atol=2e-5, what=name)


def test_random_tableaus_take_the_step_that_they_state():
    rng = random.Random(7)
    for _ in range(3 if SANITIZED else 12):
        stages = rng.randint(1, 6)
        rows = [[rng.randint(-8, 8)/8 for _ in range(i)] + [rng.choice([0, 0.25, 0.5, 1.25])]
                for i in range(stages)]
        weights = [rng.randint(-8, 8)/8 for _ in range(stages - 1)]
        weights.append(1 - sum(weights))
        write("random", "".join(f"{sum(row)} | {' '.join(map(str, row))}\n" for row in rows)
              + "| " + " ".join(map(str, weights)))
        slopes = []
        for row in rows:
            slopes.append(-(1 + 0.25*sum(a*k for a, k in zip(row, slopes)))/(1 + 0.25*row[-1]))
        near(solve("random", "--step", 0.25, "--to", 0.5, "--final", "--set", "h=99").last["z"],
             (1 + 0.25*sum(b*k for b, k in zip(weights, slopes)))**2, rtol=1e-11, what=rows)
        assert error_of(solve("random", "--to", 0.9)) < 5e-3, (rows, weights)


def test_a_useless_embedded_row_gives_way_to_step_doubling():
    rk4 = "0 |\n1/2 | 1/2\n1/2 | 0 1/2\n1 | 0 0 1\n1 | 1/6 1/3 1/3 1/6\n| 1/6 1/3 1/3 1/6 0\n"
    for row, phrase in [("1/6 1/3 1/3 1/6 0", "differs too little"),
                        ("1/6+1e-9 1/3 1/3 1/6-1e-9 0", "differs too little"),
                        ("1/6 1/3 1/3 0 1/6", "x' = f(t)")]:
        result = solve(write("useless", rk4 + "| " + row).name)
        assert error_of(result.says("useless:7: the embedded row", phrase, "step doubling")) < 1e-5


def test_a_typeset_tableau_reads_as_a_plain_one():
    text = ("# Kutta\r\n\r\nθ = √4/4\r\n0 │\r\nθ │ θ\r\n1 │ −1,\t2\r\n──┼──\r\n"
            "b │ 1/6  (3 - 1) / 3  1/6 # order 3\r\nb̂ │ θ^2 θ θ·θ\r\n")
    expected = solve("kutta").out
    for encoding in "utf-8-sig", "utf-16":
        assert solve(write("typeset", text.encode(encoding))).out == expected


def test_mistakes_are_named():
    eulers = "".join(f"{i}/12 | {'1/12 ' * i}\n" for i in range(12)) + "| " + "1/12 " * 12
    for text, phrase in [
            ("0 |\n1/2 | 1/2\n1 | -1 3\n| 1/6 2/3 1/6", "bad:3: row 3 sums to 2, but its c is 1"),
            ("0 |\n1 | 1\n--+--\n| 1/2 1/3", "bad:4: the row of weights sums to 0.8333"),
            ("0 |\n1 | 1\n| 1/2 1/2\n| 0 0", "bad:4: the row of embedded weights sums to 0"),
            ("0 |\n1/3 | 0.333\n| 0 1", "six digits"),
            ("1/2 | 1/2\n| 0 1", "is the first row, `0 |`, missing?"),
            ("0 |\n1 | 1\n", "weights is missing"),
            ("", "there is no tableau"),
            ("0 |\ng | g\n| 0 1", "bad:2: a name needs a line"),
            ("0 |\n0,5 | 0,5\n| 0 1", "decimals with a point"),
            ("g = 1\n0 |\n2g | 2\n| 0 1", "bad:3: a product needs a *"),
            ("0 |\n1/0 | 1/0\n| 0 1", "undefined"),
            ("0 |\n| " + "(" * 500 + "1" + ")" * 500, "nested too deeply"),
            ("0 | 1/2 -1/2\n1 | 1/2 1/2\n| 1/2 1/2", "bad:1: row 1 has an entry right of the"),
            ("1e-9 | 1e-9\n| 1", "too small to solve for"),
            ("0 |\n" * 33 + "| 1", "bad:33: a tableau may have at most 32 stages"),
            ("0 |\n" * 32 + "| 1", "too many to run"),
            (eulers, "step doubling has no room for 12 stages")]:
        assert solve(write("bad", text).name, code=2).says(phrase).out == ""
    near(solve("bad", "--step", 0.25, "--to", 0.75).last["z"], (1 - 0.25/12)**36, rtol=1e-13)
    solve("absent", code=2).says("absent")
    solve("kutta", "--method", "rk4", code=2).says("cannot go together")
    solve("kutta", "-o", "kutta", code=2).says("cannot share")


def test_ranks_share_the_tableau_and_the_error_estimate():
    skip_if_sanitized("too slow under the sanitizers")
    execute(ODEC, "build", write("model.ode", MODEL).name, "--mpi", "-o", "parallel")
    write("copy", TABLEAUS["crouzeix"][1])
    flags = "./parallel", "--sweep", "rate=-3:1:300", "--error-estimate", "--tableau"

    def mpirun(other, **how):
        return execute("mpirun", "--allow-run-as-root", "--oversubscribe", "--quiet",
                       "-n", 1, *flags, "crouzeix", ":", "-n", 1, *flags, other,
                       env=ENVIRONMENT, **how)
    alone, together = execute(*flags, "crouzeix"), mpirun("copy")
    assert (together.out, together.says("over 300 members").err) == (alone.out, alone.err)
    mpirun("lobatto", code=2).says("ranks 0 and 1 differ")


def test_any_tableau_meets_a_narrow_pulse():
    pulse = "state x = 0\nx' = exp(-((t - 500)/0.01)^2)\ntime 0 to 1000"
    for rows in ("1/2 | 1/2\n | 1", "0 |\n1 | 1\n | 1/2 1/2"):
        result = run(pulse, "--tableau", write("method.txt", rows), "--final")
        assert result.err == ""
        near(result.last["x"], 0.017724538509, 1e-3)


main()

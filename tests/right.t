#!/usr/bin/env python3
"""Seeded properties of the defaults: no pulse is missed, and the form of a model does not matter.

ODEC_SEEDS=0:100 runs a hundred times as many trials, and lists every miss.
"""
import math
import os
import random
import sys

from odectest import main, near, run, write
from pulses import antiderivative, random_pulse

SEEDS = range(*map(int, os.environ.get("ODEC_SEEDS", "0:1").split(":")))
SOME_METHODS = ("auto", "auto", "auto", "tsit5", "dop853", "verner8", "rodas5p", "radau5", "bdf",
                "adams", "esdirk34")
MEMBERS = 16

# A model is written with `U` for its unit, `T0` for its start and `s` for the time since then.
PLAIN = "param U = 1, T0 = 0\ns = t - T0\n"
FORMS = {
    "plain": PLAIN,
    "resting states": PLAIN + "state r[i] = 1 for i in 1..100\nr[i]' = 0 for i in 1..100\n",
    "small units": PLAIN.replace("U = 1", "U = 1e-12"),
    "large units": PLAIN.replace("U = 1", "U = 1e12"),
    "shifted span": PLAIN.replace("T0 = 0", "T0 = -3000"),
    "time as a state": "param U = 1, T0 = 0\nstate s = 0\ns' = 1\n",
    "time as a logarithm": "param U = 1, T0 = 0\nstate g = U\ng' = g/50\ns = 50*log(g/U)\n"}


def run_members(model, members, *flags):
    lines = [",".join(members[0]), *(",".join(map(repr, member.values())) for member in members)]
    return run(model, "--cases", write("members.csv", "\n".join(lines)), *flags, code=None)


def report(count, misses):
    if len(SEEDS) > 1:
        print(f"# {len(misses)} misses in {count} members", *misses, sep="\n# ", file=sys.stderr)
    assert not misses, misses[0]


def test_random_pulses_match_quadrature():
    misses = []
    for trial in range(28 * SEEDS.start, 28 * SEEDS.stop):
        pick = random.Random(trial)
        pulse, form = random_pulse(pick), list(FORMS)[trial % len(FORMS)]
        method, start = pick.choice(SOME_METHODS), pick.choice((0, 1))
        members = [{"c": pick.uniform(5, 95), "w": 10**pick.uniform(-4, 0)} for _ in range(MEMBERS)]
        model = FORMS[form] + f"""param c = 1, w = 1
            state y = {start}*U
            z = (s - c)/w
            y' = U*({pulse})/w
            output area = y/U - {start}
            time T0 to T0 + 100"""
        integral = antiderivative(pulse)
        result = run_members(model, members, "--method", method, "--max-steps", 1e6)
        assert len(result.rows) == MEMBERS, result.err
        for row in result.rows:
            area = integral((100 - row["c"]) / row["w"]) - integral(-row["c"] / row["w"])
            if row["status"] != "ok" or not abs(row["area"] - area) <= 2e-3 * area + 1e-4 * start:
                misses.append((pulse, form, method, start, row["c"], row["w"], row["status"],
                               row["area"], area))
    report(28 * len(SEEDS) * MEMBERS, misses)


def regrowth(kill, dose):
    """Bacteria under a drug that decays, by the integral of their rate."""
    return math.exp(100 - kill * 10 * math.log((1 + dose) / (1 + dose * math.exp(-10))))


def latent_outbreak(gap, rate):
    """E and I decay for a while and then grow; by the exponentials of two symmetric matrices."""
    return math.exp(-1.5 * gap) * math.exp((rate - 2) * (100 - gap))


def prey_invariant(a, b):
    return b * 10 - math.log(10) + 0.1 - a * math.log(0.1)


SMALL_STATES = [
    (regrowth, {"kill": (1.5, 5), "dose": (10, 300)},
     """state C = dose*U, B = U
        C' = -0.1*C
        B' = B*(1 - kill*C/(U + C))
        output answer = B/U"""),
    (latent_outbreak, {"gap": (10, 60), "rate": (2.5, 4)},
     """state E = U, I = U
        k = if s < gap then 0.5 else rate
        E' = k*I - 2*E
        I' = k*E - 2*I
        output answer = I/U"""),
    (prey_invariant, {"a": (1, 10), "b": (0.5, 5)},
     """state x = 10*U, y = 0.1*U
        x' = x*(a - y/U)
        y' = y*(b*x/U - 1)
        output answer = b*x/U - log(x/U) + y/U - a*log(y/U)""")]


def test_states_that_fall_and_return_keep_their_digits():
    misses = []
    for trial in SEEDS:
        pick = random.Random(trial)
        for exact, ranges, equations in SMALL_STATES:
            members = [{name: pick.uniform(*ends) for name, ends in ranges.items()}
                       for _ in range(MEMBERS)]
            model = "".join(f"param {name} = 1\n" for name in ranges) + equations
            for form, preamble in FORMS.items():
                result = run_members(preamble + model + "\ntime T0 to T0 + 100", members)
                assert len(result.rows) == MEMBERS, result.err
                misses += [(exact.__name__, form, member, row["status"], row["answer"])
                           for member, row in zip(members, result.rows)
                           if row["status"] != "ok"
                           or not abs(row["answer"] / exact(**member) - 1) <= 2e-3]
    report(len(SEEDS) * len(SMALL_STATES) * len(FORMS) * MEMBERS, misses)


def test_lost_digits_are_reported_with_advice_that_works():
    spiral = """state x = 1, y = 0
        x' = (t - 10)*x - y
        y' = (t - 10)*y + x
        output r = hypot(x, y)
        time 0 to 20"""
    advice = run(spiral, "--final").says("may be wrong").err.split("such as ")[1].split()
    result = run(spiral, "--final", *advice)
    assert result.err == ""
    near(result.last["r"], 1, 1e-4)
    model = "param k = 1\nstate x = 1\nx' = k*(t - 10)*x\ntime 0 to 20"
    run(model, "--atol", 1e-9, "--sweep", "k=0.01,0.1,1,2,3").says("3 of 5 members may be wrong")


def test_a_wave_that_dies_away_is_not_reported():
    model = """param m = 0.3
        state x = 1, y = 0
        x' = -m*x - y - x*(x^2 + y^2)
        y' = -m*y + x - y*(x^2 + y^2)
        time 0 to 400"""
    for flags in ((), ("--atol", 1e-9)):
        assert run(model, "--sweep", "m=0.05:1:40", *flags).err == ""


def test_results_are_smooth_enough_for_differences():
    def exact(ka, t):
        return 4.02 * ka / (ka - 0.08) * (math.exp(-0.08 * t) - math.exp(-ka * t))

    model = "param ka = 1\nstate G = 4.02, A = 0\nG' = -ka*G; A' = ka*G - 0.08*A\ntime 0 to 24"
    members = [{"ka": 1.5 * 1.02**k * factor} for k in range(-50, 50) for factor in (1, 1 + 1e-8)]
    for method in ("auto", "tsit5", "dop853", "verner8", "rodas5p", "radau5", "esdirk34"):
        rows = run_members(model, members, "--at", 0.25, "--method", method).rows
        assert len(rows) == len(members)
        for low, high in zip(rows[::2], rows[1::2]):
            near(high["A"] - low["A"], exact(high["ka"], 0.25) - exact(low["ka"], 0.25), 2e-3,
                 what=(method, low["ka"]))


main()

#!/usr/bin/env python3
"""The models in tests/cases, each of which stands for a way to a wrong number or a false alarm.

`# check: FLAGS | name = value; ... | rtol | source` gives the last row of a run with those flags.
With `or told` after the rtol, a warning that names the remedy will do.
"""
import re
from math import log

from odectest import MODELS, ROOT, SANITIZED, main, near, run

CHECK = re.compile(r"# check: (.*?) \| (.*?) \| (\S+)( or told)?")
RESTING = "\nstate resting[k_] = 1 for k_ in 1..100\nresting[k_]' = 0 for k_ in 1..100\n"
SLOW = ("melting", "minmod")


def check_case(path, addition=""):
    text = path.read_text()
    checks = CHECK.findall(text)
    assert checks, path
    for flags, values, rtol, may_tell in checks:
        result = run(text + addition, *flags.split())
        if may_tell and "may be wrong" in result.err:
            result.says("write the equation for its logarithm")
            continue
        assert "warning" not in result.err, (path.name, result.err)
        for name, value in (pair.split(" = ") for pair in values.split("; ")):
            near(result.last[name], float(value), float(rtol), what=(path.name, flags, name))


def cases(leaving_out):
    return [path for path in sorted(ROOT.glob("tests/cases/*.ode")) if path.stem not in leaving_out]


def test_every_case_at_the_defaults():
    for path in cases(SLOW if SANITIZED else ()):
        check_case(path)


def test_with_a_hundred_resting_states():
    for path in cases((*SLOW, "beginner", "wrapped_angle")):
        check_case(path, RESTING)


def test_kinks_of_g_with_each_implicit_family():
    # Neumann's solution, less the error of so coarse a grid.
    for method in ("rodas5p", "radau5", "esdirk34", "bdf"):
        row = run(ROOT / "tests/cases/melting.ode", "--set", "N=40", "--final", "--method", method)
        near(row.last["front"], 0.784324085, 0.01, what=method)


def test_prey_and_predators_keep_their_invariant():
    def invariant(prey, predators, alpha=0.1, beta=0.3, gamma=0.5, delta=0.5, **_):
        return delta * prey - gamma * log(prey) + beta * predators - alpha * log(predators)

    model = MODELS / "biology/lotka_volterra.ode"
    for row in run(model, "--sweep", "alpha=1:10:10").rows:
        near(invariant(**row), invariant(1, 1, row["alpha"]), 1e-3)
    for row in run(model, "--set", "alpha=6.803,delta=1.436", "--sweep", "gamma=0.5,0.5").rows:
        near(row["prey"], 1.4e-14, 0.04)  # SciPy on the logarithms


main()

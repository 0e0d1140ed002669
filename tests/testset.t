#!/usr/bin/env python3
"""The problems of the Bari test set against their published end values: to 3 digits as they are
shipped, and to 5 or 6 at tight tolerances with radau5, with auto and with bdf or adams."""
import configparser
from typing import NamedTuple

from odectest import MODELS, ROOT, main, near, run, skip_if_sanitized

PUBLISHED = configparser.ConfigParser()
PUBLISHED.optionxform = str
PUBLISHED.read(ROOT / "tests/data/testset.txt")


class Problem(NamedTuple):
    """The tight tolerances, and how far the published values can be trusted."""
    rtol: float = 1e-10
    atol: float = 1e-14
    digits: float = 6
    floor: float = 0  # values below this size count as if they had it
    skipped: tuple = ()
    flags: tuple = ()
    bdf_digits: float = 6


PROBLEMS = {
    "biology/hires": Problem(),
    "chemistry/chemical_akzo": Problem(),
    # The published y2 and y3 differ by 0.14%, though the equations make them equal.
    "chemistry/e5": Problem(atol=1e-32, digits=3, floor=1e-23),
    # The span ends at nightfall, where the two oxygen atoms drop within microseconds.
    "chemistry/emep": Problem(rtol=1e-9, atol=1e-3, skipped=("OP", "OD")),
    "chemistry/oregonator": Problem(),
    "chemistry/pollution": Problem(atol=1e-18),
    "chemistry/robertson": Problem(atol=1e-18),
    # bdf would take a million steps to reach 6 digits.
    "circuits/ring_modulator": Problem(rtol=3e-8, atol=1e-9, bdf_digits=4),
    "circuits/transistor_amplifier": Problem(atol=1e-10, digits=5),
    # The published values were computed to an absolute tolerance of 1e-10.
    "diffusion/medical_akzo": Problem(rtol=1e-9, atol=1e-12, floor=1e-3),
    # The published multipliers are off by up to 1.3e-6, and the velocities by up to 5e-8.
    "mechanics/andrews": Problem(atol=1e-10, digits=5),
    # The constraints magnify the rounding errors of theta into some 1e-9 in w.
    "mechanics/beam": Problem(atol=1e-10, flags=("--atol", "w=1e-4")),
    "mechanics/car_axis": Problem(atol=1e-12, digits=5),
    "mechanics/pleiades": Problem(rtol=1e-11, atol=1e-11),
    "textbook/vanderpol": Problem(),
    "textbook/vanderpol_scaled": Problem(),
}
QUICK = ("biology/hires", "chemistry/chemical_akzo", "mechanics/pleiades")


def agrees(name, digits, *flags):
    problem = PROBLEMS[name]
    end = run(MODELS / f"{name}.ode", "--final", *flags).last
    for column, value in PUBLISHED[name].items():
        if column not in problem.skipped:
            near(end[column], float(value), 10**-digits, 10**-digits * problem.floor, column)
    return end


def agrees_closely(name, method):
    problem = PROBLEMS[name]
    digits = min(problem.digits, problem.bdf_digits) if method == "bdf" else problem.digits
    return agrees(name, digits, "--method", method,
                  "--rtol", problem.rtol, "--atol", problem.atol, *problem.flags)


def add_tests(name):
    title = "test_" + name.split("/")[1]
    globals()[f"{title}_as_shipped"] = lambda: agrees(name, 3)
    globals()[f"{title}_with_radau5"] = lambda: agrees_closely(name, "radau5")
    globals()[f"{title}_with_auto"] = lambda: agrees_closely(name, "auto")
    multistep = "adams" if name == "mechanics/pleiades" else "bdf"

    def with_multistep():
        if name not in QUICK:
            skip_if_sanitized("too slow under the sanitizers")
        agrees_closely(name, multistep)

    globals()[f"{title}_with_{multistep}"] = with_multistep


for section in PUBLISHED.sections():
    add_tests(section)


def test_e5_is_closer_than_the_published_values():
    # SciPy's LSODA at rtol 1e-11, with y2 eliminated by y2 = y3 + y4.
    for method in "radau5", "auto":
        end = agrees_closely("chemistry/e5", method)
        near(end["y2"], 8.861234e-23, 1e-6)
        near(end["y3"], 8.861234e-23, 1e-6)


main()

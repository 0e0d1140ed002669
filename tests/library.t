#!/usr/bin/env python3
"""The model library, less the problems that testset.t solves.

Expected values are closed forms, or SciPy's, which tests/references/library.py makes.
"""
import json
import math
import re

from odectest import MODELS, ROOT, main, near, odec, run

SCIPY = json.loads((ROOT / "tests/data/library.json").read_text())
TIGHT = ("--rtol", 1e-11, "--atol", 1e-13)
CORNERS = [word for name in ("gamma_s", "mu_max", "KS", "KI")
           for word in ("--sweep", f"{name}=10%:2")]

FILES = sorted(MODELS.glob("*/*.ode"))
INCLUDED = {file.parent / name for file in FILES
            for name in re.findall(r'^include "(.*)"', file.read_text(), re.MULTILINE)}


def solve(problem, *flags):
    """A problem is a model's name, and any flags that change what is solved."""
    name, *changes = problem.split()
    return run(MODELS / f"{name}.ode", *changes, *flags)


def ends_at(name, expected, *flags):
    """As shipped to 3 digits, and at tight tolerances to 7."""
    for tolerances, rtol in ((), 1e-3), (TIGHT, 1e-7):
        end = solve(name, "--final", *tolerances, *flags).last
        for column, value in expected.items():
            near(end[column], value, rtol, what=column)


def ends_as_scipy(problem, *flags):
    ends_at(problem, SCIPY[problem], *flags)


def follows(name, exact):
    for row in solve(name, *TIGHT).rows:
        for column, value in exact(row["t"]).items():
            near(row[column], value, 1e-8, 1e-9, f"{column} at {row['t']}")


def test_every_model_passes_the_check_without_a_warning():
    assert len(FILES) > len(INCLUDED) > 0
    for file in set(FILES) - INCLUDED:
        assert odec("check", file).err == "", file


def test_every_file_cites_a_source_and_leaves_the_method_open():
    assert len({file.name for file in FILES}) == len(FILES)
    for file in FILES:
        text = file.read_text()
        assert re.match(r"(# .*\n)+# Source: ", text), file
        assert not re.search(r"^option .*method", text, re.MULTILINE), file


def test_the_manual_lists_every_file():
    listed = re.findall(r"\]\(\.\./models/(.*?)\)", (ROOT / "docs/models.md").read_text())
    assert {MODELS / name for name in listed} == set(FILES)


def test_conservation():
    follows("textbook/conservation",
            lambda t: {"x1": (2 + math.sin(t)) / (2 - math.cos(t)), "x2": 2 - math.cos(t)})


def test_decay():
    follows("textbook/decay", lambda t: {"x": math.exp(-t)})


def test_two_exponentials():
    follows("textbook/two_exponentials", lambda t: {"x1": math.exp(-t / 10) - math.exp(-100 * t),
                                                    "x2": math.exp(-t / 10) + math.exp(-100 * t)})


def test_flame():
    def clock(r):
        return math.log(r / (1 - r)) - 1 / r

    for radius in 0.001, 0.5, 0.99:
        at = clock(radius) - clock(1e-4)
        near(solve("textbook/flame", "--at", at, "--rtol", 1e-12, "--atol", 1e-18).last["r"],
             radius, 1e-6)
    near(solve("textbook/flame", "--final").last["r"], 1, 1e-5)


def test_lorenz():
    end = solve("textbook/lorenz", "--final", *TIGHT).last
    for column, value in SCIPY["textbook/lorenz"].items():
        near(end[column], value, atol=1e-6, what=column)


def test_brusselator():
    ends_as_scipy("chemistry/brusselator")


def test_lotka_volterra():
    ends_as_scipy("biology/lotka_volterra")


def test_prey_predator():
    ends_as_scipy("biology/prey_predator")


def test_hodgkin_huxley():
    ends_as_scipy("biology/hodgkin_huxley")


def test_mackey_glass():
    ends_as_scipy("biology/mackey_glass")
    ends_as_scipy("biology/mackey_glass --set tau=8")


def test_double_pendulum():
    ends_as_scipy("mechanics/double_pendulum")
    follows("mechanics/double_pendulum",
            lambda t: {"energy": -9.81 * (3 * math.cos(2) + 0.7 * math.cos(1))})


def test_stick_slip():
    """The mass sticks at 22 s, and slips at the end."""
    ends_as_scipy("mechanics/stick_slip --to 22")
    ends_as_scipy("mechanics/stick_slip")
    ends_as_scipy("mechanics/stick_slip --set Fc=0.8")


def test_dead_time():
    ends_as_scipy("control/dead_time")
    ends_as_scipy("control/dead_time --set theta=3.5")


def test_distillation_column():
    ends_as_scipy("reactors/distillation_column --to 1")
    ends_as_scipy("reactors/distillation_column")


def test_brusselator_1d():
    ends_as_scipy("diffusion/brusselator_1d")


def test_brusselator_2d():
    ends_as_scipy("diffusion/brusselator_2d --set N=8 --to 1")
    ends_as_scipy("diffusion/brusselator_2d --set N=8", "--method", "radau5")
    full_size = "diffusion/brusselator_2d --to 0.1"
    end = solve(full_size, "--final").last
    for column, value in SCIPY[full_size].items():
        near(end[column], value, 1e-4, what=column)


def test_stirred_tanks_show_hysteresis():
    """At a flow of 400 the tank is cold at 12 minutes, and hot at 26."""
    for name in "reactors/stirred_tank", "reactors/stirred_tank_reduced":
        found = solve(name, "--at", ",".join(SCIPY[name])).column("T")
        for actual, expected in zip(found, SCIPY[name].values(), strict=True):
            near(actual, expected, 1e-5, what=name)


def test_bouncing_ball():
    landing, speed, bounces = math.sqrt(20 / 9.81), 0.8 * math.sqrt(20 * 9.81), 1
    while landing + 2 * speed / 9.81 < 10:
        landing, speed, bounces = landing + 2 * speed / 9.81, 0.8 * speed, bounces + 1
    flight = 10 - landing
    ends_at("mechanics/bouncing_ball", {"h": speed * flight - 9.81 / 2 * flight**2,
                                        "v": speed - 9.81 * flight, "bounces": bounces})


def test_integrate_and_fire():
    spikes, since = divmod(100, 10 * math.log(4))
    ends_at("biology/integrate_and_fire", {"spikes": spikes, "V": -45 - 20 * math.exp(-since / 10)})


def test_oral_dosing():
    def exact(t):
        ages = [t - given for given in range(0, 97, 12) if given <= t + 1e-9]
        return {"gut": sum(100 * math.exp(-1.2 * age) for age in ages),
                "C": sum(100 / 40 * 1.2 / 1.1 * (math.exp(-0.1 * age) - math.exp(-1.2 * age))
                         for age in ages)}

    follows("biology/oral_dosing", exact)


def test_thermostat():
    # The room relaxes in 5 h towards 30 degrees when heated and towards 5 when not.
    left, temperature, heating, energy = 24, 15, 1, 0
    while left > 0:
        goal, switch = (30, 21) if heating else (5, 19)
        spell = min(left, 5 * math.log((goal - temperature) / (goal - switch)))
        temperature = goal + (temperature - goal) * math.exp(-spell / 5)
        left, energy, heating = left - spell, energy + 3 * heating * spell, 1 - heating
    ends_at("control/thermostat", {"T": temperature, "energy": energy})


def produces(problem):
    """The production at the nominal values, and its range over the corners of the 10% sweep."""
    expected, flags = SCIPY[problem], ("--rtol", 1e-9, "--atol", 1e-11)
    near(solve(problem, "--final", *flags).last["P"], expected["nominal"], 1e-6)
    corners = solve(problem, *CORNERS, *flags)
    assert len(corners.rows) == 16
    for volume in corners.column("V"):
        near(volume, 1200, 1e-6)
    near(min(corners.column("P")), expected["least"], 1e-5)
    near(max(corners.column("P")), expected["most"], 1e-5)


def test_fedbatch():
    produces("reactors/fedbatch")


def test_constant_feed():
    produces("fermenter/constant_feed")


def test_optimal_feed():
    produces("fermenter/optimal_feed")


def test_optimal_feed_held():
    produces("fermenter/optimal_feed_held")
    produces("fermenter/optimal_feed_held --set intervals=20")


def test_substrate_feedback():
    produces("fermenter/substrate_feedback --set gain_s=50")
    produces("fermenter/substrate_feedback --set gain_s=100")
    produces("fermenter/substrate_feedback")


def test_substrate_feedback_held():
    produces("fermenter/substrate_feedback_held --set gain_s=50")
    produces("fermenter/substrate_feedback_held --set gain_s=100")
    produces("fermenter/substrate_feedback_held")


def test_biomass_feedback():
    produces("fermenter/biomass_feedback")


def test_biomass_feedback_held():
    produces("fermenter/biomass_feedback_held")


main()

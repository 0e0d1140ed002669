#!/usr/bin/env python3
"""The model library, less the problems that testset.t solves.

Expected values are closed forms, or come from SciPy 1.10's solve_ivp on equations written out
separately in the form x' = f, with the method and rtol named beside them.
"""
import math
import re

from odectest import MODELS, ROOT, main, near, odec, run

TIGHT = ("--rtol", 1e-11, "--atol", 1e-13)
CORNERS = [word for name in ("gamma_s", "mu_max", "KS", "KI")
           for word in ("--sweep", f"{name}=10%:2")]

FILES = sorted(MODELS.glob("*/*.ode"))
INCLUDED = {file.parent / name for file in FILES
            for name in re.findall(r'^include "(.*)"', file.read_text(), re.MULTILINE)}


def solve(name, *flags):
    return run(MODELS / f"{name}.ode", *flags)


def ends_at(name, expected, *flags):
    """As shipped to 3 digits, and at tight tolerances to 7."""
    for tolerances, rtol in ((), 1e-3), (TIGHT, 1e-7):
        end = solve(name, "--final", *tolerances, *flags).last
        for column, value in expected.items():
            near(end[column], value, rtol, what=column)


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


def test_lorenz():  # DOP853, 1e-13
    end = solve("textbook/lorenz", "--final", *TIGHT).last
    for column, value in {"x": -0.1785779603, "y": -0.267640663, "z": 11.90941166}.items():
        near(end[column], value, atol=1e-6, what=column)


def test_brusselator():  # DOP853, 1e-13
    ends_at("chemistry/brusselator", {"x": 6.87025043, "y": 6.852468904})


def test_lotka_volterra():  # DOP853, 1e-13
    ends_at("biology/lotka_volterra", {"prey": 1.564862841, "predators": 0.6727798623})


def test_prey_predator():  # DOP853, 1e-13
    ends_at("biology/prey_predator", {"prey": 0.2580690642, "predators": 0.9536503243})


def test_hodgkin_huxley():  # DOP853, 1e-13
    ends_at("biology/hodgkin_huxley",
            {"V": -73.80609695, "m": 0.01751138719, "h": 0.2269691457, "n": 0.5961428781})


def test_brusselator_1d():  # LSODA, 1e-12
    ends_at("diffusion/brusselator_1d", {"u[1]": 0.9948251979, "v[100]": 3.517867646,
                                         "u[250]": 0.4298555081, "v[250]": 3.688102589})


def test_brusselator_2d():  # DOP853, 1e-12
    name = "diffusion/brusselator_2d"
    ends_at(name, {"u[2,5]": 2.051021613, "v[7,3]": 1.426692315}, "--set", "N=8", "--to", 1)
    ends_at(name, {"u[2,5]": 0.3134041344, "v[7,3]": 3.971094072},
            "--set", "N=8", "--method", "radau5")
    end = solve(name, "--final", "--to", 0.1).last
    near(end["u[2,5]"], 1.780780715, 1e-4)
    near(end["v[7,3]"], 2.214301572, 1e-4)


def test_stirred_tanks_show_hysteresis():  # LSODA, 1e-12, restarted at each change of flow
    cold_at_400, ignited, hot_at_400, out = 278.5307583, 350.0631855, 345.1308221, 275.8547357
    for name in "reactors/stirred_tank", "reactors/stirred_tank_reduced":
        found = solve(name, "--at", "12,20,26,36").column("T")
        for actual, expected in zip(found, (cold_at_400, ignited, hot_at_400, out), strict=True):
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


def produces(name, nominal, least, most, *flags):
    """The production at the nominal values, and its range over the corners of the 10% sweep.
    Continuous feeds: LSODA, 1e-11. Held feeds: DOP853, 1e-10, restarted at each sample."""
    flags += ("--rtol", 1e-9, "--atol", 1e-11)
    near(solve(name, "--final", *flags).last["P"], nominal, 1e-6)
    corners = solve(name, *CORNERS, *flags)
    assert len(corners.rows) == 16
    for volume in corners.column("V"):
        near(volume, 1200, 1e-6)
    near(min(corners.column("P")), least, 1e-5)
    near(max(corners.column("P")), most, 1e-5)


def test_fedbatch():
    produces("reactors/fedbatch", 22000, 229.8329, 24483.99)


def test_constant_feed():
    produces("fermenter/constant_feed", 70.83672, 57.35084, 85.86271)


def test_optimal_feed():
    produces("fermenter/optimal_feed", 22000, 229.8329, 24483.99)


def test_optimal_feed_held():
    produces("fermenter/optimal_feed_held", 22001.28, 230.0229, 24484.00)
    produces("fermenter/optimal_feed_held", 19825.14, 241.0661, 24483.56, "--set", "intervals=20")


def test_substrate_feedback():
    produces("fermenter/substrate_feedback", 22000, 7976.537, 24895.67, "--set", "gain_s=50")
    produces("fermenter/substrate_feedback", 22000, 12619.76, 25177.56, "--set", "gain_s=100")
    produces("fermenter/substrate_feedback", 22000, 17514.96, 25776.46)


def test_substrate_feedback_held():
    name = "fermenter/substrate_feedback_held"
    produces(name, 22007.02, 4629.984, 24934.67, "--set", "gain_s=50")
    produces(name, 22007.03, 8257.804, 25285.72, "--set", "gain_s=100")
    produces(name, 22006.93, 15008.87, 26183.49)


def test_biomass_feedback():
    produces("fermenter/biomass_feedback", 22000, 12813.22, 44963.33)


def test_biomass_feedback_held():
    produces("fermenter/biomass_feedback_held", 22013.86, 13811.19, 32275.15)


main()

#!/usr/bin/env python3
"""odec method, converge and compare, --error-estimate and the picture of a trace."""
import math
import re
import xml.etree.ElementTree as xml
from fractions import Fraction

from odectest import (IMPLICIT, MODELS, ODEC, ORDERS, SANITIZED, SCRATCH, execute, main, near,
                      skip_if_sanitized, write)

# x and v swing; s is pulled to cos t at the rate k; with b > 0, q blows up at t = 1/b.
SWING = write("swing.ode", """\
param w = 1, k = 1, b = 0, size = 1, level = 9
state x = size, v = 0, s = 1, q = 1
x' = w*v
v' = -w*x
s' = -k*(s - cos(t)) - sin(t)
q' = b*q^2
stop when -x >= level
time 0 to 8
""")
NOISY = MODELS / "stochastic/geometric_brownian.ode"


def facts(*words, **how):
    text = execute(ODEC, "method", *words, **how).out
    return dict(re.findall(r"^(\S[^:\n]*): (.*)$", text, re.M)), text


def number(text):
    return float(Fraction(text.split()[0].rstrip("°")))


def labels(picture):
    return " ".join("".join(text.itertext()).strip() for text in
                    xml.parse(SCRATCH / picture).iter("{http://www.w3.org/2000/svg}text"))


# ---- odec method

def test_every_method_has_the_order_that_the_list_gives():
    listed = execute(ODEC, "method").rows
    assert set(ORDERS) < {row["method"] for row in listed}
    for row in listed[::7] if SANITIZED else listed[:24] + listed[24::4]:
        found, text = facts(row["method"], "--plot=-")
        assert re.match(r"order: .*\nembedded order: .*\nA-stable: (yes|no)\nL-stable: ", text)
        order = found["order"] if row["method"] != "milne2" else found["order on varying steps"]
        assert order == str(row["order"]).removesuffix(".0"), row
        assert found["kind"] == row["kind"] and found.get("zero-stable") != "no"


def test_published_facts():
    skip_if_sanitized("too slow under the sanitizers")
    assert facts("dopri54")[1].startswith(
        "order: 5\nembedded order: 4\nA-stable: no\nL-stable: no\n")
    for name in "implicit-euler", "esdirk23", "esdirk54", "radau5", "rodas5p", "bdf2":
        assert facts(name)[0]["L-stable"] == "yes", name
    trapezoid = write("trapezoid", "0 | 0\n1 | 1/2 1/2\n| 1/2 1/2")
    for name in trapezoid, "am1":
        assert [facts(name)[0][key] for key in ("A-stable", "L-stable")] == ["yes", "no"]
    for name, key, value, tolerance in [
            ("rk4", "real stability interval", 2.785, 5e-4), ("rk4", "error constant", 1/120, 0),
            ("dopri54", "principal error norm", 3.99e-4, 1e-6), ("radau5", "embedded order", 3, 0),
            ("rodas5p", "embedded order", 4, 0), ("ab3", "real stability interval", 6/11, 1e-5),
            ("ab4", "error constant", 251/720, 0), ("am3", "error constant", -19/720, 0),
            ("bdf3", "A(alpha) angle", 86.03, 0), ("bdf4", "A(alpha) angle", 73.35, 0),
            ("bdf5", "A(alpha) angle", 51.84, 0), ("bdf6", "A(alpha) angle", 17.84, 0),
            ("milne2", "order", 4, 0), ("nystrom3", "real stability interval", 0, 0)]:
        near(number(facts(name)[0][key]), value, atol=tolerance, what=f"{name}: {key}")
    assert facts("radau5")[0]["R(z)"] == \
        "(1 + 2/5 z + 1/20 z^2) / (1 - 3/5 z + 3/20 z^2 - 1/60 z^3)"
    assert re.search(r"^ +4 +4 +no +no +0.00 +1.28\d +-0.02639$", facts("adams")[1], re.M)


def test_thetas():
    found, _ = facts("--theta", "stiff:0,0")
    assert (found["alpha"], found["beta"]) == ("1/3, -4/3, 1", "0, 0, 2/3")
    found, _ = facts("stiff:0,0,0,0,0,0,0")
    assert (found["zero-stable"], found["largest parasitic root"]) == ("no", "1.022")
    assert "weakly" in facts("milne4")[0]["zero-stable"]
    execute(ODEC, "method", "stiff:1/3,2/3,1", code=2).says("singular")


def test_tableaus_of_any_shape():
    gauss = "r = sqrt(3)/6\n1/2-r | 1/4 1/4-r\n1/2+r | 1/4+r 1/4\n| 1/2 1/2"
    sdirk = "g = {}\ng | g\n1-g | 1-2*g g\n| 1/2 1/2"
    chebyshev = "0 |\n1/8 | 1/8\n| 0 1"
    for text, expected in [
            (gauss, {"order": "4", "A-stable": "yes", "L-stable": "no", "R(infinity)": "1"}),
            (sdirk.format("(3 + sqrt(3))/6"), {"order": "3", "A-stable": "yes"}),
            (sdirk.format("(3 - sqrt(3))/6"), {"order": "3", "A-stable": "no"}),
            (sdirk.format("0.7886751"), {"order": "3", "A-stable": "yes"}),
            (sdirk.format("0.7886791"), {"order": "2"}),
            (sdirk.format("0.292893"), {"order": "2", "L-stable": "yes"}),
            (sdirk.format("1/4"), {"A-stable": "yes"}), (sdirk.format("0.249"), {"A-stable": "no"}),
            ("-1/2 | -1/2\n1 | 0 1\n| 1/9 8/9", {"A-stable": "no"}),
            (chebyshev, {"order": "1", "real stability interval": "8"})]:
        found, _ = facts(write("own", text))
        assert {key: found[key] for key in expected} == expected, text


def printed_tableau(name):
    return re.search(r"tableau:\n(.*?)\n\n", facts(name)[1], re.S)[1]


def test_a_printed_tableau_reads_back():
    for name in "dop853", "esdirk54", "tsit5":
        found, _ = facts(write("own", printed_tableau(name)))
        assert found["order"] == str(ORDERS[name]) and found["R(z)"] == facts(name)[0]["R(z)"]


def test_dopri54_with_one_digit_changed_is_not_of_order_5():
    text = printed_tableau("dopri54")
    places = [digit.start() for digit in re.finditer(r"\d", text[:text.rindex("\n")])]
    for place in places[::30 if SANITIZED else 12]:
        slip = text[:place] + str(int(text[place]) % 9 + 1) + text[place + 1:]
        result = execute(ODEC, "method", write("slip", slip).name, code=2)
        line = text.count("\n", 0, place) + 1
        result.says(f"slip:{line}: ", f"row {line} " if line < 8 else "order 0")
        # The last stage has no weight in the method itself.
        assert line == 7 or not result.out.startswith("order: 5"), slip
    _, report = facts(write("slip", text.replace("  3/40 ", " 4/40 ").replace(" 9/40", " 8/40")))
    assert report.startswith("order: 2\n") and "sum(b A(c)) = " in report


def test_regions_are_drawn():
    rows = [line[10:] for line in facts("euler")[1].split("stable):\n")[1].splitlines()]
    left, right = map(float, rows[-1].split())
    middle = rows[len(rows)//2 - 1]
    for edge, place in (-2, middle.index("#")), (0, middle.rindex("#")):
        near(left + (right - left)*place/(len(middle) - 1), edge, atol=0.06)
    facts("bdf2-4", "--plot", "region.svg")
    assert all(word in labels("region.svg") for word in ("Re z", "order 2", "order 4"))


def test_method_refusals():
    for words, phrase in [(["dopri45"], "did you mean 'dopri54'"), (["no/file"], "no/file"),
                          (["rk4", "euler"], "one method"), (["--plot", "a.svg"], "needs a method"),
                          (["rk4", "--plot"], "needs a value"), (["rk4", "--to", "1"], "--to")]:
        execute(ODEC, "method", *words, code=2).says(phrase)


# ---- odec converge

def test_converge_finds_orders_and_ignores_rounding():
    heun = write("heun", "0 |\n1 | 1\n| 1/2 1/2").name
    orders = {"euler": 1, "rk4": 4, "dop853": 8, "radau5": 5, "ab3": 3, "bdf4": 4}
    result = execute(ODEC, "converge", SWING, "--method", ",".join(orders), "--tableau", heun,
                     "--theta", "explicit:2", "--select", "x,v", "--plot", "order.svg")
    for name, order in {**orders, heun: 2, "explicit:2": 2}.items():
        rows = [row for row in result.rows if row["method"] == name]
        near(rows[0]["order"], order, atol=0.15, what=name)
        near(rows[0]["local_order"], order + 1, atol=0.15, what=name)
        assert order < 5 or rows[-1]["status"] == "rounding" and rows[-1]["global_error"] < 1e-12
    assert "rk4 (4.0)" in labels("order.svg")
    step = next(row for row in result.rows if row["method"] == "euler" and row["step"] == 0.125)
    near(step["local_error"], 1 - math.cos(0.125), rtol=1e-3)
    errors = [(1 + 0.125j)**n - math.e**(0.125j*n) for n in range(65)]
    near(step["global_error"], max(max(abs(e.real), abs(e.imag)) for e in errors), rtol=1e-3)


def test_converge_goes_past_unstable_steps_and_up_to_a_stop():
    result = execute(ODEC, "converge", SWING, "--method", "rk4", "--set", "k=300,level=0.5")
    assert result.rows[2]["status"] != "ok" or result.rows[2]["global_error"] > 1
    near(result.last["order"], 4, atol=0.3)


def test_converge_with_noise():
    skip_if_sanitized("the manual's examples take the same way under the sanitizers")
    result = execute(ODEC, "converge", NOISY, "--set", "lambda=1,sigma=0.7", "--to", 1,
                     "--samples", 1000, "--step", 1)
    orders = {row["method"]: (row["strong_order"], row["weak_order"]) for row in result.rows}
    for name, strong in ("euler-maruyama", 0.5), ("implicit-euler-maruyama", 0.5), ("milstein", 1):
        near(orders[name][0], strong, atol=0.1, what=name)
    near(orders["milstein"][1], 1, atol=0.15)
    execute(ODEC, "compare", NOISY, code=2).says("use odec converge")


# ---- odec compare

def winners(result):
    return {float(accuracy): (name, flags.split()) for accuracy, name, flags in
            re.findall(r"fastest for an error of (\S+): (\S+), with (.*) \(", result.err)}


def test_compare_names_only_runs_that_are_as_accurate_as_it_says():
    skip_if_sanitized("the manual's examples take the same way under the sanitizers")
    for size in 1, 1e-10:
        flags = "--set", f"size={size},w=5", "--select", "x"
        result = execute(ODEC, "compare", SWING, *flags, "--method", "kutta32,tsit5,bdf",
                         *(["--plot", "work.svg", "--rtol", 1e-7] if size == 1 else []))
        assert len(winners(result)) > 2 and "evaluations" in labels("work.svg")
        for accuracy, (name, tolerances) in winners(result).items():
            for row in execute(ODEC, "run", SWING, *flags, "--method", name, *tolerances).rows:
                near(row["x"]/size, math.cos(5*row["t"]), atol=accuracy, what=name)


def test_compare_goes_on_past_failures():
    result = execute(ODEC, "compare", SWING, "--set", "k=1e7", "--method", "tsit5,radau5",
                     "--rtol", 1e-5, "--time-limit", 0.03).says("tsit5: too slow")
    assert {name for name, _ in winners(result).values()} == {"radau5"}
    assert min(result.column("rtol")) == 1e-5
    result = execute(ODEC, "compare", SWING, "--method", "euler", "--max-steps", 5, code=1)
    assert set(result.says("euler: fails", "no method").column("status")) == {"maxsteps"}


def test_no_reference_no_verdict():
    for command in "compare", "converge":
        result = execute(ODEC, command, SWING, "--set", "b=1", code=1)
        assert result.says("blows up", "no reference").out == ""
    tiny = "converge", SWING, "--set", "size=1e-25,w=60", "--method", "rk4"
    execute(ODEC, *tiny, "--select", "x", code=1).says("no reference", "--atol")
    execute(ODEC, *tiny).says("x stays below", "taken for zero")
    for flags, phrase in [("--sweep w=1,2", "does not take --sweep"), ("--method rk5", "rk5"),
                          ("--method bdf", "cannot take --step"), ("--to 0", "span is empty")]:
        execute(ODEC, "converge", SWING, *flags.split(), code=2).says(phrase)


def test_compare_on_van_der_pol_pleiades_and_lorenz():
    skip_if_sanitized("too slow under the sanitizers")
    stiff = execute(ODEC, "compare", MODELS / "textbook/vanderpol.ode", "--rtol", 1e-6,
                    "--time-limit", 0.02)
    assert winners(stiff) and all(name in IMPLICIT for name, _ in winners(stiff).values())
    stars = execute(ODEC, "compare", MODELS / "mechanics/pleiades.ode", "--method",
                    "kutta32,dop853,rodas5p", "--time-limit", 0.03, "--rtol", 1e-9,
                    env={"CFLAGS": "-O0"})
    assert winners(stars)[1e-6][0] == "dop853"
    execute(ODEC, "compare", MODELS / "textbook/lorenz.ode", "--to", 60, code=1).says("chaotic")


# ---- --error-estimate and --trace

def estimate(result, name):
    digits, error = re.search(rf"^  {name}: (\d+) digits? \(error up to (\S+)", result.err,
                              re.M).groups()
    return int(digits), float(error)


def test_the_error_estimate_is_the_error():
    for flags in ["--set w=1", "--method euler --rtol 1e-3", "--method rk4 --step 0.05 --final",
                  "--steps --method kutta32", "--steps --to -3", "--at 1,7 --stiffness",
                  "--sweep w=1:9:700 --threads 2", "--sweep w=1:9:5 --steps",
                  "--vary w=uniform(1,4) --samples 40 --every 0.5 --set level=0.5"]:
        result = execute(ODEC, "run", SWING, "--error-estimate", *flags.split())
        assert SANITIZED or result.out == execute(ODEC, "run", SWING, *flags.split()).out
        error = max(abs(row["v"] + math.sin(row.get("w", 1)*row["t"])) for row in result.rows)
        near(estimate(result, "v")[1], error, rtol=0.1, what=flags)
        size = max(map(abs, result.column("v")))
        near(estimate(result, "v")[0], -math.log10(error/size) - 0.5, atol=0.55, what=flags)


def test_the_error_estimate_exposes_a_wrong_result():
    result = execute(ODEC, "run", SWING, "--error-estimate", "--set", "size=1e-13,w=30",
                     "--atol", 1e-9)
    assert estimate(result, "x")[0] == 0
    execute(ODEC, "run", SWING, "--error-estimate", "--set", "b=0.15", "--method", "euler",
            "--step", 1, code=1).says("trust no digit")


def test_the_error_estimate_with_noise():
    def final(step, *flags):
        return execute(ODEC, "run", NOISY, "--final", "--step", step, *flags)
    result = final(0.125, "--error-estimate")
    near(estimate(result, "x")[1], abs(result.last["x"] - final(2**-14).last["x"]), rtol=0.2)


def test_a_trace_is_drawn():
    skip_if_sanitized("the manual's examples take the same way under the sanitizers")
    for flags in [], ["--phase", "x,v"], ["--final", "--method", "bdf"]:
        stats = execute(ODEC, "run", SWING, "--set", "k=50", "--trace", "trace.csv", "--stats",
                        "--plot", "trace.svg", *flags).stats
        for phrase in ("error ratio", f"{stats['steps']:.0f} accepted",
                       f"{stats['rejected']:.0f} rejected"):
            assert phrase in labels("trace.svg"), (flags, phrase)


main()

#!/usr/bin/env python3
"""Models as people save, paste and mistype them, and text that must stay text."""
import math
import os
import re
from xml.etree import ElementTree

from odectest import ODEC, SANITIZED, SCRATCH, execute, main, near, odec, run, write

CLEAN = """\
# Growth at 20 °C
param μ = 1.5e-3, flow = 2   # débit
state x = 1, y = 0, y' = 1
x' = if x <= 2 then -μ*x^2/flow
  else pi*x^-1
y'' = -(y + 1)*sum(i for i in 1..3)
time 0 to 1
"""
START = "param k = 2\nstate x = 1\n"
EACH = 1 if SANITIZED else None  # of the spellings of one thing


def shown(content):
    result = odec("show", write("saved.ode", content))
    assert result.err == ""
    return result.out


def test_every_way_to_save_a_model():
    clean, typeset = shown(CLEAN), CLEAN.replace("-", "−")
    for content in (typeset.encode("utf-8-sig"), typeset.encode("utf-16"),
                    typeset.encode("utf-16-be"), typeset.encode("utf-32"), CLEAN.rstrip(),
                    CLEAN + "\x1a", CLEAN.replace(" ", "\t"),
                    typeset.encode().replace("é".encode(), b"\xe9"),
                    *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\u2028", "\n\ufeff"))):
        assert shown(content) == clean, content
    latin = CLEAN.replace("μ", "µ").replace("*x^2", " × x²").replace("'", "’").encode("cp1252")
    assert shown(latin).replace("µ", "μ") == clean


def test_what_pasting_brings():
    clean = shown(CLEAN)
    for plain, signs in {"-": "−–", "-μ": ["—μ", "‐μ", "-µ", "-𝜇"], "*": "×·⋅∗∙＊\u2062", "/": "÷∕",
                         "'": "′’‘´ʼ", "''": "″", "<=": "≤⩽", " ": "\u00a0\u2009\u202f\u3000",
                         "^2": ["²", "ˆ2"], "^-1": ["⁻¹"], "pi": "π", "(": "（", ",": "，",
                         "..": "…", " in ": [" ∈ "], "/flow": ["/ﬂow", "/fl\u00adow"],
                         "x' =": ["𝑥′ =", "𝑑𝑥/𝑑𝑡 =", "x\u200b' ="]}.items():
        for sign in signs[:EACH]:
            assert shown(CLEAN.replace(plain, sign)) == clean, (plain, sign)
    write("part.ode", CLEAN)
    assert shown("include “part.ode”") == clean


def test_names_that_look_alike_may_still_differ():
    assert "x' = 1\n" in shown("const µ = 3, μ = 2, π = 3\nstate x = π\nx' = µ - μ + (pi == 3)")


def test_habits_get_our_spelling():
    habits = {
        "start with #": ["% note", "// note", "y = 1 // note", "/* note */", "y = 1 ! note"],
        "written with *": ["y = 2x", "y = k(1 - x)", "y = (k)(x)", "y = 2πx", "y = k x"],
        "with a point": ["y = 0,5", "param a = 0,5"],
        "'and'": ["y = x > 0 && x < 1"], "'or'": ["y = x || k"], "'not'": ["y = !x"],
        "write ==": ["when x = 1 { x = 0 }", "y = if x = 1 then 1 else 0"],
        "write !=": ["y = x <> 1", "y = x ~= 1"], "<= or >=": ["y = x =< 1"],
        "if c then a else b": ["y = x > 1 ? 1 : 0", "y = 1 if x else 0", "y = if(x, 1, 0)",
                               "y = ifelse(x, 1, 0)", "y = if (x) 1 else 0"],
        "x(0) = 1": ["x(t=0) = 1"],
        "x' = ...": ["d/dt x = 1", "∂x/∂t = 1", "d^2x/dt^2 = 1", "dxdt = 1"],
        "d/dt(V*C)": ["(k*x)' = 1"],
        "x(t - tau)": ["y = delay(x, 1)"], "single =": ["y := 1", "y <- 1"],
        "end it with the operator": ["y = x\n + 1", "y = x ...\n + 1", "y = x \\\n + 1"],
        "time 0 to 10": ["t = 0 to 10", "time 0:10", "tspan = [0 10]"],
        "for i in 1..N": ["u[i] = 1 for i = 1:3", "for i in 1..3 { x = 1 }",
                          "state u[1..3] = 1"],
        "x = x + 1": ["at 1 { x += 1 }"], "when x > 1 {": ["when x > 1 then x = 0"],
        "f(x, y) = ": ["def f(x): return x", "f = @(x) x"], "no dot": ["y = k.*x"],
        "exp(x)": ["y = e^x", "y = np.exp(x)"], "sqrt(x)": ["y = √x"], "mod(a, b)": ["y = x % 2"],
        "1e-3": ["y = 1d-3"], "thousands": ["y = 1 000", "y = 1_000"], "[1, 2]": ["y = [1 2]"],
        "a unit in a comment": ["param a = 2 mg"], "put a comma": ["param a = 1 b = 2"],
        "double quotes": ["include 'a.ode'"], "(t >= 2)": ["y = heaviside(t)"],
        "is called t": ["y = time"], "not closed": ["y = (x + 1\nz = 2"], "param": ["par a = 1"],
        "U+00B1": ["y = x ± 1"], "U+001B": ["\x1b[0m"],
    }
    for advice, lines in habits.items():
        for line in lines[:EACH]:
            errors = odec("check", START + line, code=2).err
            assert advice in "".join(re.findall("error: .*", errors)), (line, errors)
            assert "\x1b" not in errors
    odec("check", write("model.rtf", "{\\rtf1 state x = 1}"), code=2).says("plain text")


def test_slips_that_parse_draw_a_warning():
    for line in ("param a = [0,5, 1,5]", "output max(x, 0,5)", "output y = x^0,5",
                 "at 1, 2,5 { x = 0 }"):
        odec("check", f"{START}x' = k\n{line}").says("decimals are written with a point")
    odec("check", f"{START}x' = k*1·5").says("this is a product")
    odec("check", f"{START}x' = k*1.5 × 10−3").says("2e-3")
    sound = "a = [[0,1], [2,3]]; b = [1,2,3]; c = [0.5,1, 2]\nx' = k*a[1,2]*b[1]*c[1]*2×10⁻³·100"
    assert odec("check", START + sound).err == ""


def test_text_stays_text():
    nasty = "\"q\" 'a' */ /* %n%s `touch made` $(touch made) \\ ??/ <&>"
    stem = nasty.replace("/", "") + "\n-x"
    column, heading = nasty.replace('"', '""'), nasty.replace('"', "")
    write(f"{stem}/data `x` %n.csv", f'time,"{column}",it\'s */ %n `x`\n0,0,3\n')
    model = write(f"{stem}/{stem}.ode", f"""# {nasty}
        table F = step("data `x` %n.csv", "time", "it's */ %n `x`")
        param k = 1   # {nasty} \\
        state x = 1   # ends with a trigraph ??/
        x' = -k*x*F(t) # */ exit(3); /*
        output max(x, 2)*x' # {nasty}
        output "{heading}" = 2*x
        time 0 to 1""")
    simulator = model.with_suffix(".sim")
    execute(ODEC, "build", model, "-o", simulator)
    assert execute(simulator, "--help").out.count(nasty) >= 2
    picture, table = model.with_suffix(".svg"), model.with_suffix(".csv")
    result = execute(simulator, "--final", "--plot", picture)
    assert result.header == ["t", "x", "max(x, 2)*x'", heading]
    near(result.last["x"], math.exp(-3), rtol=1e-5)
    drawn = "".join(ElementTree.parse(picture).getroot().itertext())
    assert "max(x, 2)*x'" in drawn and heading in drawn and nasty[:7] in drawn
    cases = write("cases.csv", f'k,"{column}"\n1,"two\nlines"\n')
    execute(simulator, "--cases", cases, "-o", table).says(nasty)
    assert table.read_text().startswith('member,k,t,x,"max(x, 2)*x\'",' + heading)
    execute(simulator, "--select", "%n%s", code=2).says("%n%s")
    execute(simulator, "--set=k=-1e3", code=1).says("x")
    assert SANITIZED or run(model, "--final").out == result.out
    assert not any("made" in files for _, _, files in os.walk(SCRATCH))


main()

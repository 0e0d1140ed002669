#!/usr/bin/env python3
"""XPPAUT's language. The expected values are closed forms, or what xppaut 6.11 gives."""
import math
import random
import re
import statistics

from odectest import ODEC, execute, main, near, odec, run, write

TIGHT = ("--rtol", 1e-10, "--atol", 1e-12)


def run_both(model, *flags):
    """Runs the file and its conversion, which must agree."""
    result = run(model, *flags)
    again = run(odec("convert", model).out, *flags)
    assert "XPPAUT" not in again.err and again.out == result.out
    return result


def expect(row, rtol=1e-8, **values):
    for name, value in values.items():
        near(row[name], value, rtol, 1e-12, name)


def converted(text):
    return odec("convert", text)


def test_the_dialect_is_guessed_and_can_be_given():
    theirs = ("state=2\ntime=3\nx'=state*time\n% time 0 to 1\ninclude this\nstate of the art\n"
              "done\nstate x = 1\ntime 0 to 1\n")
    notes = [line for line in odec("check", theirs).err.splitlines() if "note:" in line]
    assert len(notes) == 1 and "XPPAUT" in notes[0]
    assert "note:" not in odec("check", theirs, "--dialect", "xppaut").err
    odec("check", theirs, "--dialect=odec", code=2)
    odec("check", theirs, "--dialect=fortran", code=2).says("odec, xppaut")
    for ours in ("k = 1; state x = 1; x' = k", "done = 1\nk = 2*\ndone\nstate\n x = 1\nx' = k"):
        assert not odec("check", ours).err
        assert converted(ours).out == ours
    odec("check", "x' = -x\ntime 0 to 1", code=2).says("unknown state")
    both = "state x = 5\nx'=0*x\n"
    assert run(both, "--to", 1).last["x"] == 5
    assert run(both, "--dialect", "xppaut").last == {"t": 20, "x": 0}


FORMULAS = {
    "2^3^2": 64, "-2^2": -4, "2*3>5": 0, "3-1>1": 3, "1+1<3": 2, "1<2^2": 1, "1|0+1": 2,
    "1&1*2": 2, "1+1&0": 1, "not(1)<2": 0, "1<2&2<4": 1, "3>2>1": 0, "2**3": 8, "1 2": 12,
    "S in(1)": math.sin(1), "heav(0)+sign(0)": 1, "flr(-1.5)": -2, "ln(2)-log(2)+log10(100)": 2,
    "mod(-1,3)": 2, "mod(1,-3)": 1, "mod(-1,-3)": -4, "mod(5.5,two)": 1.5, "0/zero": 0, "0^0": 1,
    "1/zero": 1 / 2.23e-15, "x/(1-exp(-x))": 0, "if(1)then(2)else(3)+10": 12, "two!=3": 1,
    "sum(1,4)of(i')": 10, "sum(1.9,n)of(weigh(2))": 12, "sum(2,1)of(1)": 0, "shift(two,1)": 7,
    "shift(u1,two)": 9, "shift(u1,u1-3)": 6, "sum(0,2)of(shift(u1,i'))": 19, "pick(1)": 6,
    "5ht+a.b+k-1": 60, "shadow(3,4)": 19, "first(5)": 5, "averylongname+averylongn": 6,
    "floor(1)+flr(1.5)": 3, "when": 8, "late": 9, "derived": 8, "half": 1, "cut": -85,
    "bare": 0, "commented": 3, "line(2.5)": 13, "line(-1)": -2, "line(4)": 28,
    "data(0.5)": 2, "data(3)": 11, "stairs(1.5)": 3, "stairs(3)": 11, "f1(1)+10*f2(1)": 21,
    "shift(u1,data(0))": 6,
    # Abramowitz and Stegun, tables 9.1 and 9.8.
    "besselj(1.7,2)": 0.5767248078, "bessely(0,1)": 0.0882569642,
    "besseli(1,2)*exp(-2)": 0.2152692892, "lgamma(5)": math.log(24),
}
NAMES = """\
" a comment
% another
PAR zero=0, Two=2 seven=7,half=1/2 cut=-85x bare,
param 5HT=10, a.b = 20, k-1=30, k=1, n=3, averylongname=3 # commented=3
number when=8
!derived=two*\\ the rest of this line is dropped
4
#include more.inc
late=later+1
later=8
weigh(z)=z*i'
pick(m)=shift(u1,m)
shadow(t,x)=t*x+seven
first(arg1)=arg1
floor(z)=2*z
f[1..2](z)=z*[j]
square(z)=t^2
table line % 4 0 3 two*square(0)
table data data.tab
table stairs stairs.tab
x'=0
u[1..3]'=0
u[1..3](0)=two*[j]+2+([j]==3)
"""


def test_formulas_names_and_tables():
    write("more.inc", "par included=1\ndone\npar two=3\n")
    write("data.tab", "3\n0\n2\n1\n3\n7\n")
    write("stairs.tab", "i3\n0\n2\n1\n3\n7\n")
    columns = "".join(f"aux c{i}={formula}\n" for i, formula in enumerate(FORMULAS))
    result = run_both(NAMES + columns + "@ total=1\ndone\n", "--final")
    for i, (formula, value) in enumerate(FORMULAS.items()):
        near(result.last[f"c{i}"], value, 1e-9, 1e-10, formula)


LEVELS = [["+", "-", "|"], ["*", "/", "&"], ["^", "<", ">", "<=", ">=", "=="]]
OPERATORS = {
    "+": lambda a, b: a + b, "-": lambda a, b: a - b, "*": lambda a, b: a * b,
    "/": lambda a, b: a / (b or 2.23e-15), "^": math.pow, "|": lambda a, b: bool(a or b),
    "&": lambda a, b: bool(a and b), "<": lambda a, b: a < b, ">": lambda a, b: a > b,
    "<=": lambda a, b: a <= b, ">=": lambda a, b: a >= b, "==": lambda a, b: a == b}


def random_formula(rng, depth, level=0, may_negate=True):
    """A text and its value, made by XPPAUT's three levels that are all read from the left."""
    if level == len(LEVELS):
        if depth and rng.random() < 0.25:
            text, value = random_formula(rng, depth - 1)
            return f"({text})", value
        return rng.choice([("0", 0), ("1", 1), ("2", 2), ("a", 0.5), ("x", 4)])
    text, value = random_formula(rng, depth, level + 1, may_negate)
    if level == 1 and may_negate and rng.random() < 0.3:
        text, value = f"-{text}", -value
    while rng.random() < 0.4:
        sign = rng.choice(LEVELS[level])
        right_text, right = random_formula(rng, depth, level + 1, False)
        text, value = text + sign + right_text, OPERATORS[sign](value, right)
    return text, value


def random_formulas(seed, count):
    rng, formulas = random.Random(seed), {}
    while len(formulas) < count:
        try:
            text, value = random_formula(rng, 2)
        except (ValueError, OverflowError):
            continue
        if len(text) < 100 and abs(value) < 1e6:
            formulas[text] = value
    columns = "".join(f"aux c{i}={text}\n" for i, text in enumerate(formulas))
    return f"par a=.5\nx'=0\ninit x=4\n{columns}@ bound=1e9\ndone\n", formulas


def test_random_formulas_keep_their_values_when_converted():
    model, formulas = random_formulas(1, 150)
    row = run_both(model, "--final").last
    for i, (text, value) in enumerate(formulas.items()):
        near(row[f"c{i}"], value, 1e-12, 1e-12, text)


def test_starts_and_indices():
    starts = {"x(0)=1/2": "1", "x(0)=2*a": "2", "x(0)=a": "0", "x(0)=-3 # c": "-3", "x(0)= 3": "3",
              "x(0)=3 # c": "0", "x(0)= -3": "0", "x (0)=3": "0", "init x=1-.1": "1", "i x": "0",
              "x(0)=1\ninit X = 2": "2", "init\tx=3": "0", "# \\mu\ninit x=3": "0",
              "# a\rinit x=3": "0", "dnum a=1\ninit x=3": "0", "init x=2 # c": "2"}
    for lines, value in starts.items():
        result = converted(f"x'=1\n{lines}\ndone\n")
        assert f"\nstate x = {value}\n" in "\n" + result.out, (lines, result.out)
        is_quiet = lines in ("x(0)=-3 # c", "x(0)= 3", "i x") or value == "2" and "a" not in lines
        assert ("model.ode:2:" in result.err) != is_quiet, (lines, result.err)
    text = converted("%[2..1]\nx[j]'=[j*2]\ny[j]'=[j-3]^2+[j*2+1]\n%\nz[1...2]'=x[j]\n").out
    assert [line for line in text.splitlines() if "'" in line] == [
        "x2' = 4", "y2' = -1^2 + 42", "x1' = 2", "y1' = -2^2 + 21", "z1' = x1", "z2' = x2"]


def test_quirks_draw_warnings_with_their_lines():
    quirks = {"par b=1/2": "'1/2' as 1", "y=2*3>5": "compares before", "y=2^3^2": "(a^b)^c",
              "@ total = 1": "ignores this option", "@total=1": "no space", " @ dt=1": "indented",
              "a y=5": "ignores this line", "global 1 t>1 {x=1}": "never sets",
              "global 0 x-1 {x=2}": "no crossings", "y=1/0": "2.23e-15", "y=z\nz=1": "further down",
              "y[j=1..2]=1": "0..2", "#include the leak": "no such file"}
    for line, phrase in quirks.items():
        odec("check", f"x'=1\n{line}\ndone\n").says("model.ode:2:", "warning", phrase)
    write("short.tab", "4\n0\n3\n1\n2,5\n7\n")
    result = converted("x'=f(t)\ntable f short.tab\n").says("short.tab:5:", "short.tab:6:")
    assert "[1, 2, 7, 7]" in result.out
    plain = ("par a=1,unused=2\nx'=(x>1)*a+(x<1&x>0)\nbdry x\nset s {a=2}\n-----\n"
             "@ xp=x,autoxmin=0,bell=off,meth=cvode,tol=1e-3\nd\nnot read\n")
    assert not odec("check", plain, "--dialect=xppaut").err


def test_a_percent_sign_does_not_hide_a_state():
    """The rows are those of XPPAUT 6.11b."""
    model = "%v'=2\nx'=1\n%v(0)=5\n% w'=3\n%y(0)=1\n%it's so=1\n@ total=2,dt=1\ndone\n"
    result = run(model).says("model.ode:1:1: warning", "a state called '%v'")
    assert result.header == ["t", "%v", "x"]
    expect(result.last, **{"%v": 9, "x": 2})
    assert re.search(r"state .*v = 3\b", converted("x'=1\n%v'=2\ninit %v=3\ndone\n").out)


def test_a_file_without_marks_is_never_misread():
    for model, rate in (("param k = 1/10\nx(0) = 1\ndx/dt = -k*x", 0.1),
                        ("k = 0.25\nx(0) = k*4\nx' = -k*x", 0.25),
                        ("x(0)=1\nx'=-x/2", 0.5)):
        near(run(model, "--to", 1).last["x"], math.exp(-rate), 1e-5, what=model)


def test_t_in_a_derived_parameter_draws_a_warning():
    odec("check", "!b=3*t\nx'=b\n@ t0=2\ndone\n").says("model.ode:1:", "at t = 0")
    odec("check", "x[1..2](0)=t\nx[1..2]'=1\n@ t0=2\n").says("model.ode:1:", "at t = 0")


def test_what_is_not_run_is_refused_by_name():
    write("self.inc", "#include self.inc\n")
    for line, phrase in {
            "y(t)=int{exp(-t)#x}": "Volterra", "volt y=1": "Volterra",
            "y'=int[.5]{1#x}": "Volterra", "markov z 2\n{0} {1/2}\n{1} {0}": "Markov",
            "special k=interp(0,1,x)": "special", "export {x} {y}": "external",
            "y'=foo": "unknown name 'foo'", "y'=x(1)": "not a function", "y'=2*": "ends too early",
            "par x=1": "duplicate", "par sin=1": "built in", "init y=1": "no equation",
            "f(n)=f(n-1)\ny'=f(1)": "recursive", "y=y+1": "cycle",
            "y'=sum(1,4)of(sum(1,2)of(1)*i')": "inner sum",
            "y'=sum(1,2)of(s(2)+i')\ns(n)=sum(1,n)of(i')": "inner sum",
            "y'=x[j]": "needs a range",
            "global 1 x {q=1}": "only to states", "table w missing.tab": "cannot read",
            "y[1..999999999]=1": "written out", "y=" + "(" * 20000: "nested",
            "y=1" + "+1" * 2000: "nested", "table w % 1 0 1 t": "2 to"}.items():
        result = odec("check", f"x'=1\n{line}\ndone\n", code=2).says("model.ode:2:", phrase)
        assert not result.out
    odec("convert", "x'=1\n#include self.inc\n", code=2).says("self.inc:1:", "itself")


def test_delays_and_their_histories():
    """Each state grows at the rate 1, and is read at t = -0.5 and at t = 0.5."""
    model = ("par k=3, tau=1, n=1\na'=1\nb'=1\nc'=1\nu[1..2]'=1\ninit a=2\nb(0)=2+k*t\n"
             "c(0)=exp(t)\ninit c=5\nu[1..2](0)=[j]\nback(t)=delay(b,t)\n"
             "pick(m)=del_shft(a,m,tau)\n"
             "aux pa=delay(a,tau)\naux pb=back(tau)\naux pc=pick(2)\naux pu=del_shft(u1,n,tau)\n"
             "aux both=sum(0,n)of(del_shft(b,-i',tau))\naux none=delay(a,0)\n"
             "aux ahead=delay(a,-1)\naux growing=delay(a,t*t/3)\n@ delay=2\n")
    result = run_both(model, "--to", 1.5, "--at", "0.5,1.5", *TIGHT)
    early, late = result.rows
    expect(early, pa=0, pb=0.5, pc=math.exp(-0.5), pu=0, both=0.5, none=2.5, ahead=2.5)
    expect(late, pa=2.5, pb=2.5, pc=5.5, pu=2.5, both=5, none=3.5, ahead=3.5, growing=2.75)
    assert result.err.count("warning") == 1
    result.says("model.ode:7:", "history only", "starts 'b' at 2")
    assert "option longest_delay = 2\n" in converted(model).out


def test_a_delay_in_an_equation():
    """By the method of steps, x(2) is 1 - 2 + 1/2, and y(2) is 1 - 1."""
    model = "x'=-delay(x,1)\nx(0)=1\ny'=-delay(y,1)\ninit y=1\n@ delay=1,total=2\n"
    expect(run(model, *TIGHT).last, x=-0.5, y=0)
    text = converted(model).out
    assert "history x = 1\nx' = -x(t - 1)\n" in text and "history y = 0\n" in text


def test_a_delay_in_a_difference_equation():
    model = "par k=1\nx(t+1)=x+delay(x,k)\ninit x=1\n@ delay=2,total=6\n"
    assert [row["x"] for row in run(model).rows] == [1, 1, 2, 3, 5, 8, 13]
    odec("run", model, "--set", "k=1.5", code=1).says("model.ode:2")


def test_delays_that_xppaut_reads_otherwise():
    assert "x' = -x\n" in converted("x'=-delay(x,1)\n").says("model.ode:1:", "present value").out
    converted("x'=delay(x,2)\n@ delay=1\n").says("model.ode:1:", "XPPAUT stops here")
    converted("x'=delay(x,1)\n@ delay=1,meth=cvode\n").says("model.ode:1:", "cvode")
    for line, phrase in {
            "y'=delay(q,1)\nq=x": "anything but a state", "y'=delay(2*x,1)": "name of a state",
            "f(u)=delay(u,1)": "name of a state", "y'=del_shft(y,1,1)": "out of range",
            "!k=delay(x,1)": "before the run", "x(0)=ran(1)": "a history that reads",
            "x(0)=y\ny'=1": "a history that reads", "x(0)=foo": "unknown name 'foo'",
            "y'=delay(x,1)\n@ dt=-1": "negative dt", "y(t+1)=delay(y,.5)": "whole number",
            "x(0)=t\n@ meth=discrete": "a step late"}.items():
        odec("check", f"x'=delay(x,1)\n{line}\n@ delay=2\n", code=2).says("model.ode:2:", phrase)


def test_options_give_the_span_and_the_rows():
    for options, span, interval in [
            ("", "0 to 20", 0.05), ("total=1,dt=.3", "0 to 0.9", 0.3),
            ("TOTAL=1 dt=.1 njmp=3", "0 to 1.2", 0.3), ("t0=2,dt=-.5,total=1", "2 to 1", 0.5),
            ("total=1,dt=.1,nout=3,method=cvode,dtmax=5", "0 to 1", 0.1)]:
        text = converted(f"x'=1\n@ {options}\n").out
        assert f"time {span}\noption interval = {interval}\n" in text, text
    model = ("# Decay.\npar Rate=1\nnumber N=1\ndV/dt=-rate*v*n\nV(0)=1\naux P.E.=v^2\naux v=v\n"
             "aux rate=2*rate\naux v(0)=1\naux V=-v\n@ t0=1,total=2,dt=.1,nout=5,trans=1.7\ndone\n")
    result = run_both(model, *TIGHT)
    assert result.header == ["t", "v", "p.e.", "rate", "v(0)", "v_2"]
    assert result.column("t") == [2, 2.5, 3]
    expect(result.last, v=math.exp(-2), rate=2, v_2=-math.exp(-2))
    assert converted(model).out.startswith("# Decay.\nparam rate = 1\n")
    assert run(model, "--select", "P.E.,V(0)", "--final").header == ["t", "p.e.", "v(0)"]
    rows = run(model, "--set", "V=3,N=2", "--sweep", "RATE=1,2", "--select", "V", *TIGHT).rows
    assert len(rows) == 2
    expect(rows[1], v=3 * math.exp(-8), rtol=1e-7)


def test_events_and_constraints():
    result = run_both("""\
par a=1,b=2,count=0
!twice=2*a
old=x
sum2(z)=z+x
x'=0
y'=0
u'=0
w'=0
v'=1
pushed'=0
never'=0
seen'=0
global 0 t {x=b+1;y=b+2}
global 1 {t-1.01} {x=y;y=x+1;u=old;w=sum2(10);a=7;w=w+a}
global 1 t-1.01 {seen=a}
global -1 .7-v {v=0;count=count+1}
global 0 count-2 {pushed=t}
global 1 t {never=1}
global 0 t-.3 {never=2}
global -1 heav(1-t) {never=3}
global 1 t-2.5 {arret=1}
0=root^3-v-1
solve root=1
aux d=twice
aux r=root
@ total=10,dt=.25
done
""", *TIGHT)
    assert result.header == ["t", "x", "y", "u", "w", "v", "pushed", "never", "seen", "d", "r"]
    expect(result.rows[0], x=3, y=4, d=2)
    expect(result.last, t=2.5, x=4, y=5, u=3, w=15, v=0.4, pushed=1.4, never=0, seen=1, d=14,
           r=1.4**(1 / 3))


def test_difference_equations_are_iterated():
    result = run_both("x(t+1)=y\ny'=x+y\nclock=t\ns(t+1)=s+clock\ninit y=1\naux now=clock\n"
                      "only x,s,now\n@ total=10,dt=.01,nout=2\n")
    assert result.header == ["t", "x", "s", "now"]
    assert result.column("x") == [0, 1, 3, 8, 21, 55]
    assert result.last == {"t": 10, "x": 55, "s": 45, "now": 10}
    assert "every 1" in converted("x'=2*x\n@ meth=discrete\n").out


NETWORK = """\
table w % 25 0 24 1+t^2
table c % 6 0 5 1.3*t-1.9
table few few.tab
f(a,b)=a*a-3*b
u[0..5]'=0
u[0..5](0)=2^[j]+1
q[0..4]=u[j]+10
"""
# From xppaut.
SUMS = {
    "conv(even,5,2,w,u0)": [136, 225, 412, 381, 283],
    "conv(even,3,9,w,u1)": [5192, 4223, 3368],
    "conv(even,4,5,w,u1)": [3344, 2800, 2564, 1867],
    "conv(even,1,2,w,u1)": [75],
    "conv(even,5,2,w,u4)": [697, 573, 528, 493, 447],
    "conv(0,5,2,w,u0)": [125, 222, 412, 228, 108],
    "Conv(zero, 5, 7, w, u0);": [3688, 3004, 2392, 1852, 1384],
    "conv(periodic,5,10,w,u0)": [21530, 19771, 18981, 19881, 23913],
    "mmult(3,4,w,u1)": [58, 349, 946, 1849],
    "mmult(4,2,w,q0)": [303, 2047],
    "sparse(3,2,w,c,u1)": [6, 105, 1147],
    "sparse(3,2,w,c,q0)": [24, 210, 1025],
    "fftcon(p,5,w,u0)": [344, 343, 124, 182, 267],
    "fftcon(p,4,w,u0)": [188, 193, 98, 148],
    "fftcon(0,5,w,u0)": [232, 412, 664, 988, 1384],
}
# By hand, with u = 2, 3, 5, 9, 17, 33 and w = 1, 2, 5, 10, 17, 26.
SUMS |= {
    "mmult(2,2,few,u0)": [3 * 2 + 0 * 3, -1 * 2 + 1 * 3],
    "sparse(2,2,w,few,u0)": [1 * 9 + 2 * 2, 10 * 3],
    "fconv(0,2,1,w,u0,q0,f)": [2 * (4 - 36) + 5 * (9 - 36), 1 * (4 - 39) + 2 * (9 - 39)],
    "fsparse(2,2,w,few,u0,u1,f)": [1 * (81 - 9) + 2 * (4 - 9), 10 * (9 - 15)],
    "fmmult(2,3,w,u1,u0,max)": [1 * 3 + 2 * 5, 5 * 3 + 10 * 5, 17 * 5 + 26 * 5],
}


def test_special_sums():
    write("few.tab", "4\n0\n1\n3\n0\n-1\n1\n")
    readers = "".join(f"r{i}_[0..6]'=k{i}([j]-1)\n" for i in range(len(SUMS)))
    lines = "".join(f"special k{i}={form}\n" for i, form in enumerate(SUMS))
    result = run_both(readers + NETWORK + lines + "@ total=1\ndone\n", "--final")
    result.says("XPPAUT's definition")
    for i, (form, sums) in enumerate(SUMS.items()):
        for k, value in enumerate(([0] + sums + [0] * 6)[:7]):
            near(result.last[f"r{i}_{k}"], value, 1e-9, 1e-12, f"{form} at {k - 1}")


def test_special_sums_follow_states_and_parameters():
    model = """\
par d=1,turn=1,which=0
table w % 3 -1 1 d*(3*abs(t)-2)
table one % 4 0 3 1
table next % 4 0 3 mod(t+turn,4)
table any % 4 0 3 flr(4*ran(1))
special ring[0..1]=conv(periodic,4,1,w,u[j]_0)
special turned=sparse(4,1,one,next,c0)
special drawn=sparse(4,1,one,any,c0)
u0_[0..3]'=ring0([j])
u1_[0..3]'=ring1([j])
u0_[0..3](0)=cos(pi*[j]/2)
u1_[0..3](0)=cos(pi*[j])
c[0..3]'=0
c[0..3](0)=10*[j]
pick(n)=turned(n)
moving'=turned(4*t)
chosen'=turned(which)+pick(1.5)
all'=sum(0,3)of(turned(i'))
miss'=sum(0,3)of(abs(drawn(i')-10*any(i')))
aux now=ring0(0)
@ total=1
done
"""
    result = run_both(model, *TIGHT).says("model.ode:20:", "lag")
    expect(result.last, u0_0=math.exp(-2), u1_1=-math.exp(-4), now=-2 * math.exp(-2), moving=15,
           chosen=30, all=60, miss=0)
    expect(run(model, "--set", "d=.5,turn=2,which=1", *TIGHT).last, u0_0=math.exp(-1), chosen=60)


def test_noise_passes_through_special_sums():
    model = ("wiener n\nkick=n\ntable w % 2 0 1 3\nspecial k=mmult(1,1,w,kick)\nx'=k(0)\n"
             "@ total=1,dt=.1,meth=euler\n")
    check_moments(run(model, "--samples", 4000).rows, "x", 0, 3)


def test_faulty_special_sums_are_refused():
    sound = "\nspecial k=mmult(2,2,w,x0)"
    for lines, phrase in {
            "special k=gill(0,x0)": "kind 'gill'", "special k=findext(1,2,1,x0)": "'findext'",
            "special k=": "NAME=KIND", "special k=conv(even,2,1,w)": "conv(EDGE,",
            "special k=conv(odd,2,1,w,x0)": "edge", "special k=fftcon(even,2,w,x0)": "edge",
            "special k=mmult(a,1,w,x0)": "count", "special k=mmult(2,1,a,x0)": "table",
            "special k=mmult(2,1,v,x0)\ntable v % 2 0 1 t": "further up",
            "special k=mmult(2,1,w,a)": "a state", "special k=mmult(3,1,w,x0)": "fewer",
            "special k=mmult(2,3,w,x0)": "reads 6 values", "special k=conv(p,2,5,w,x0)": "twice",
            "special k=mmult(2,999999,w,x0)": "at most",
            "special k=fmmult(2,2,w,x0,x0,sin)": "two arguments",
            "special k=fmmult(2,2,w,x0,x0,f)\nf(p,q)=ran(p)": "random",
            "!b=k(0)" + sound: "before the run", "global 0 t {x0=k(0)}" + sound: "before the run",
            "aux y=k(0)\n@ meth=discrete" + sound: "step before"}.items():
        model = f"par a=1\ntable w % 4 0 3 t\nx[0..1]'=1\n{lines}\ndone\n"
        odec("check", model, code=2).says("model.ode:4:", phrase)


def check_moments(rows, name, mean, deviation):
    values = [row[name] for row in rows]
    near(statistics.fmean(values), mean, 0.01, 4 * deviation / len(values)**0.5, name)
    near(statistics.stdev(values), deviation, 0.1, 0, name)


def test_noise_follows_the_files_method():
    growth = "wiener w\nx'=.5*x*w\ninit x=1\n@ total=1,dt=.01"
    assert "noise w\n" in converted(growth + ",meth=euler").out
    spread = math.expm1(0.25)**0.5
    check_moments(run(growth + ",meth=euler", "--samples", 4000).rows, "x", 1, spread)
    # Runge-Kutta steps through a held noise give Stratonovich's solution.
    rows = run(growth + "\ndraw(z)=ran(z)\nu'=0\nn'=0\np'=0\ns[1..2]'=0\n"
               "s[1..2](0)=draw(1)-draw(1)\nglobal 0 t {u=ran(2);n=normal(1,3);p=poisson(4)}",
               "--samples", 4000).rows
    check_moments(rows, "x", math.exp(0.125), math.exp(0.125) * spread)
    for name, mean, variance in ("u", 1, 1 / 3), ("n", 1, 9), ("p", 4, 4), ("s2", 0, 1 / 6):
        check_moments(rows, name, mean, variance**0.5)
    shown = "wiener w\nx'=w\naux kick=w\n@ total=1,dt=.1,meth=euler"
    rows = run_both(shown).rows
    for row, later in zip(rows, rows[1:]):
        near(later["x"] - row["x"], 0.1 * row["kick"], 1e-9)
    assert run(shown, "--seed", 1).rows != rows


def test_special_functions_have_exact_derivatives():
    model = write("special.ode", "state x = 1.5, y = 0.5\ntime 0 to 1\n"
                  "x' = besselj(0, x*y) + bessely(1, x) - besseli(2, y)\ny' = lgamma(x + y)\n")
    execute(ODEC, "run", model, "--check-derivatives", "--final")


main()

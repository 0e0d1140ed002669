#!/usr/bin/env python3
"""The model language: each construct against a value worked out by hand."""
from math import cos, e, exp, log, pi, sin

from odectest import main, near, odec, run, write

TIGHT = ("--rtol", 1e-11, "--atol", 1e-13)


def outputs_at_start(expressions, preamble=""):
    lines = [f"output o{i} = {text}" for i, text in enumerate(expressions)]
    row = run(f"{preamble}\nstate z = 0\nz' = 0\ntime 0 to 0\n" + "\n".join(lines)).last
    return [row[f"o{i}"] for i in range(len(expressions))]


def test_precedence_and_number_forms():
    cases = {
        "1/2": 0.5, ".5 + 5. + 1e-3 + 1E+3": 1005.501, "-a^2": -4, "a^-1": 0.5, "a**b**a": 512,
        "a^b^a": 512, "+(b - c)/a": -1, "-(-1)": 1, "a - (b - c)": 4, "a/(b*c)": 2/15,
        "a/b/c": 2/3/5, "a*-b": -6, "a < b < c": 1, "c > b > a": 1, "a < c < b": 0,
        "(a < c) < b": 1, "a != b": 1, "not a == b": 1, "not a < b or a < b": 1,
        "a > b and a > c or 1": 1, "1 + (a < b)": 2,
        "if a > b then 1 else if b > c then 2 else 3": 3,
        "2*if a < b then 3 else 4": 6, "mod(-a, b)": 1, "mod(a, -b)": -1, "min(c, a, b)": 2,
        "max(a, c, b)": 5, "clamp(c, a, b)": 3, "round(-c/a)": -3, "sign(-a)": -1, "(-a)^b": -8,
        "exprel(a - 2)": 1, "ln(exp(a))": 2, "pow(a, b)": 8, "pi": pi,
        "if a > 0 then 1 else sqrt(-a)": 1,
    }
    for declaration in ("const", "param"):
        values = outputs_at_start(cases, f"{declaration} a = 2, b = 3, c = 5")
        for (text, expected), value in zip(cases.items(), values):
            near(value, expected, rtol=1e-15, what=f"{declaration}: {text}")


def test_lines_continue_and_statements_come_in_any_order():
    row = run("""
        time 0 to 1; x' = -rate   # two statements
        rate = k *
               (x
                + 0)
        output y = if x > 2   # a comment in between
          then 1

          else 2
        state x = 2*k,
              w = x
        w' =
            0
        param k = 1
    """, "--final", *TIGHT).last
    near(row["x"], 2/e, rtol=1e-10)
    assert (row["w"], row["y"]) == (2, 2)


def test_every_spelling_of_a_derivative():
    row = run("""
        param m = 2, c = 0.5
        state a = 1, b = 1, d = 1, f = 1, g = 1, h = 1
        state x = 1, x' = 0, y = 0, y' = 1
        a' = -a
        db/dt = -b
        m*d' = -m*d
        m*df/dt = -m*f
        d/dt(g) = -g
        h' + h = 0
        m*x'' = -m*x
        m*y'' + 2*m*c*y' + m*c^2*y = 0
        output speed = a', x''
        time 0 to 1
    """, "--final", *TIGHT).last
    for name in "abdfgh":
        near(row[name], 1/e, rtol=1e-10, what=name)
    near(row["x"], cos(1), rtol=1e-10)
    near(row["x'"], -sin(1), rtol=1e-10)
    near(row["x''"], -cos(1), rtol=1e-10)
    near(row["y"], exp(-0.5), rtol=1e-10)
    near(row["speed"], -1/e, rtol=1e-10)


def test_starts_may_be_written_as_on_paper():
    row = run("""x(0) = 2; x'(0) = 0
        u[i](0) = i*x for i in 1..2
        x'' = -x
        u[i]' = -u[i] for i in 1..2
        time 0 to 1""").last
    near(row["x"], 2 * cos(1), 1e-5)
    near(row["u[2]"], 4 * exp(-1), 1e-5)
    run("x(1) = 2\nx' = 1\ntime 0 to 1", code=2).says("model.ode:1:")


def test_names_never_clash_with_c():
    names = ["y", "k", "NULL", "EOF", "j1", "int", "y0", "gamma", "I", "main", "μ", "mu", "u_1",
             "__LINE_", "v", "p", "out", "e0", "exp", "time", "table", "noise", "option", "stop",
             "every", "at", "output", "to", "in", "温度"]
    definitions = "\n".join(f"{name} = x*{i + 2}" for i, name in enumerate(names))
    result = run(f"""
        state x = 1, u[1] = 0
        {definitions}
        x' = 0
        u[1]' = {' + '.join(names)}
        time 0 to 1
    """, "--final")
    near(result.last["u[1]"], sum(range(2, len(names) + 2)), rtol=1e-14)
    assert result.err == ""


def test_text_stays_text_in_generated_c():
    comment = 'a */ b /* "q" %n `x` ??/ \\'
    path = write("we*ird \"name\".ode", f"# {comment}\nparam k = 1 # {comment}\nstate x = 1\n"
                 "x' = -k*x\ntime 0 to 1\n")
    result = run(path, "--help")
    assert result.out.count(comment) == 2 and result.err == ""


def test_functions_see_the_model_and_not_their_caller():
    values = outputs_at_start(["hill(2, 2)", "twice(3)", "f(1)"], """
        param s = 10
        hill(s, K) = s^2/(K^2 + s^2)
        twice(t) = t + plus_s(t)
        plus_s(a) = a + s
        sin(a) = 7
        f(a) = sin(a)
    """)
    assert values == [0.5, 16, 7]


def test_functions_do_not_expand_exponentially():
    chain = "\n".join(f"f{i}(a) = (f{i - 1}(a) + f{i - 1}(a))/2" for i in range(1, 60))
    assert outputs_at_start(["f59(z + 3)"], f"f0(a) = a\n{chain}") == [3]


def test_the_including_file_wins():
    write("parts/rate.ode", "param k = 2\nunused = 1\n")
    write("parts/plant.ode", 'include "rate.ode"\nstate x = 1\nx\' = -k*x\ntime 0 to 9\n'
          "option method = euler, every = 1\n")
    result = run('option method = implicit-euler, step = 1/4, final\ntime 0 to 1\n'
                 'include "parts/plant.ode"\ninclude "parts/rate.ode"\n')
    assert result.err == "" and len(result.rows) == 1
    near(result.last["x"], 1.5**-4, rtol=1e-12)


def test_a_word_in_an_option_is_not_taken_for_a_constant():
    result = run("const N = 3\nstate x = 0\nx' = 1\noutput N\ntime 0 to 4\n"
                 "option controller = pi, select = N, at = [N, pi]")
    assert result.rows == [{"t": 3, "N": 3}, {"t": pi, "N": 3}]


def test_the_span_may_follow_parameters_and_run_backwards():
    result = run("param T = 1\nstate x = t\nx' = x\ntime T to -T", "--set", "T=2", *TIGHT)
    assert result.column("t")[::100] == [2, 0, -2]
    near(result.last["x"], 2*exp(-4), rtol=1e-9)


def test_columns_follow_the_declarations():
    result = run("""
        state b = 1
        discrete n = 3
        state a = 2
        r = a*b
        output r, a, total = a + b + n, r
        a' = 0; b' = 0
        time 0 to 1
    """, "--final")
    assert result.out == "t,b,n,a,r,total\n1,1,3,2,2,6\n"


def test_models_as_people_save_them():
    text = "# é\nparam k = 2\nstate x = 1\nx' = -k*x\ntime 0 to 1"
    pasted = text.replace("-k*x", "−k·x").replace("'", "′").replace("= 2", "=\u00a02")
    for content in (text.encode("utf-8-sig"), text.encode("utf-16"), text.encode("latin-1"),
                    text.replace("\n", "\r\n").replace(" ", "\t").encode(), pasted.encode()):
        near(run(write("saved.ode", content), "--final").last["x"], exp(-2), rtol=1e-5)


def test_show_prints_the_derivatives():
    model = "param k = 2\nstate V = 1, C = 1\nV' = k\nd/dt(V*C) = -k*C^2\ntime 0 to 1"
    text = odec("show", model).out
    for line in ("d/dt(V*C) = -k*C^2", "df1/dC = -k*(2*C)", "dg1/dV = C", "dg1/dC = V", "* *"):
        assert line in text, text
    assert r"\frac{\partial g_{1}}{\partial V} &= C" in odec("show", model, "--latex").out


def test_quotients_that_are_exact_as_written_stay_exact():
    # 49*(1/49) is not 1, and each of these equilibria is unstable.
    row = run("""param K = 49
        state S = 49, I = 0, a = 49, x = 1, y = 1, east = 0, west = 0, slow = 0, fast = 0
        N = S + I
        S' = -5*S*(1 - S/N); I' = 5*S*(1 - S/N) + I/N
        a' = 5*a*(a/K - 1)
        x' = 0; y' = 0; east' = atan2(x - y, -1); west' = atan2(y - x, -1)
        w = exp(-36*t); slow' = w/(w + w*w); fast' = w*w/(w + w*w)
        time 0 to 20""", "--final").last
    assert (row["S"], row["I"], row["a"]) == (49, 0, 49)
    near(row["east"], 20 * pi, 1e-12)
    near(row["west"], 20 * pi, 1e-12)
    near(row["fast"], log(2) / 36, 1e-5)


main()

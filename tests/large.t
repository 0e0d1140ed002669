#!/usr/bin/env python3
"""Arrays, large models, the linear solvers that they call for, and `auto`."""
import random
import re
from math import cos, exp, pi, sin

from odectest import IMPLICIT, MODELS, main, near, odec, run, solving

HEAT = """
    const N = 300
    state u[i] = sin(pi*i/(N + 1))  for i in 1..N
    left[i] = if i == 1 then 0 else u[i-1]  for i in 1..N
    u[i]' = (N + 1)^2*(left[i] - 2*u[i] + u[i+1])  for i in 1..N-1
    u[N]' = (N + 1)^2*(u[N-1] - 2*u[N])
    output heat = sum(u[i] for i in 1..N)/N
    time 0 to 0.1"""


def decay_rate(n):
    """Of the lowest mode of the second difference on n points."""
    return 2 * (n + 1)**2 * (1 - cos(pi / (n + 1)))


def test_lists_filters_and_two_indices():
    result = run("""
        param mass = [1, 2, 3], W = [[1, 2], [3, 4]]
        state x[i] = mass[i], x[i]' = 0  for i in 1..3
        x[i]'' = sum(W[j, j] for j in 1..2 where j != i)  for i in 1..3
        output gap[i, j] = x[i] - x[j]  for i in 1..3, j in 1..i where j != i
        time 0 to 2""", "--final", "--set", "mass[2]=10", "--method", "dop853")
    assert result.header == ["t", "x[1]", "x[2]", "x[3]", "x[1]'", "x[2]'", "x[3]'",
                             "gap[2,1]", "gap[3,1]", "gap[3,2]"]
    for value, expected in zip(result.last.values(), [2, 9, 12, 13, 8, 2, 10, 3, 4, 1]):
        near(value, expected, rtol=1e-12)


def test_the_heat_equation_with_every_implicit_method():
    for method in (*IMPLICIT, "auto"):
        flags, allowed = solving(method)
        row = run(HEAT, *flags, "--final").last
        exact = [sin(pi * i / 301) * exp(-0.1 * decay_rate(300)) for i in range(1, 301)]
        near(row["u[77]"], exact[76], atol=allowed, what=method)
        near(row["heat"], sum(exact) / 300, atol=allowed, what=method)


def test_loops_stay_loops():
    model = MODELS / "diffusion/brusselator_1d.ode"
    sources = (odec("emit", model, "--set", f"N={n}").out for n in (500, 500000))
    small, large = (re.sub(r"\s|\d[\d.]*(e[-+]?\d+)?", "", source) for source in sources)
    assert small == large, "the C differs in more than its numbers"
    assert len(small) < 20000


def test_a_hundred_thousand_states():
    row = run(HEAT, "--set", "N=100000", "--final", "--select", "u[50000]").last
    near(row["u[50000]"], exp(-0.1 * pi**2), rtol=1e-5)


def test_narrow_bands_of_every_width():
    """Each state relaxes to cos(i + t), through a matrix that is stiff, and not symmetric. A
    Rosenbrock method does not correct a wrong solve."""
    for band, size in ((1, 301), (2, 300), (3, 303), (4, 302)):
        model = f"""state x[i] = cos(i) for i in 1..{size}
            e[i] = x[i] - cos(i + t) for i in 1..{size}
            x[i]' = -sin(i + t) - 1e4*(10*e[i] + sum(e[j]*(j - i + 1.5)/4 for j in 1..{size}
                where j != i and abs(j - i) <= {band})) for i in 1..{size}
            time 0 to 3"""
        for method in ("rodas5p", "radau5", "bdf"):
            row = run(model, "--final", "--method", method, "--atol", 1e-9, "--max-steps", 300).last
            for i in range(1, size + 1):
                near(row[f"x[{i}]"], cos(i + 3), atol=1e-5, what=(band, method, i))


def test_banded_and_sparse_grids():
    model = """
        const M = 2, N = 2
        state u[i, j] = sin(pi*i/(M + 1))*sin(pi*j/(N + 1))  for i in 1..M, j in 1..N
        w[i, j] = if 1 <= i <= M and 1 <= j <= N then u[i, j] else 0  for i in 0..M+1, j in 0..N+1
        u[i, j]' = (M + 1)^2*(w[i-1, j] - 2*w[i, j] + w[i+1, j]) +
                   (N + 1)^2*(w[i, j-1] - 2*w[i, j] + w[i, j+1])  for i in 1..M, j in 1..N
        time 0 to 0.05"""
    for m, n in ((61, 15), (45, 45)):
        for method in ("radau5", "rodas5p"):
            row = run(model, "--set", f"M={m}", "--set", f"N={n}", "--method", method,
                      "--final").last
            near(row[f"u[{m // 2 + 1},{n // 2 + 1}]"], exp(-0.05 * (decay_rate(m) + decay_rate(n))),
                 rtol=1e-5)


def test_a_dense_system_on_one_lane_and_on_many():
    # The matrix is circulant, with cos(2 pi i/N) a mode of rate N/2 and the constants at rest.
    model = """
        const N = 60
        param k = 1
        state u[i] = 1 + cos(2*pi*i/N)  for i in 1..N
        u[i]' = -k*sum(cos(2*pi*(i - j)/N)*u[j] for j in 1..N)  for i in 1..N
        time 0 to 0.1"""
    for method in ("radau5", "rodas5p"):
        near(run(model, "--method", method, "--final").last["u[60]"], 1 + exp(-3), rtol=1e-5)
        for row in run(model, "--method", method, "--sweep", "k=1,2,1000").rows:
            near(row["u[60]"], 1 + exp(-3 * row["k"]), rtol=1e-5)


def test_a_sum_that_every_row_uses_does_not_make_the_system_dense():
    model = """
        const N = 30000
        state u[i] = i/N  for i in 1..N
        state total = 0
        mean = sum(u[i] for i in 1..N)/N
        u[i]' = 1e6*(mean - u[i]) - mean  for i in 1..N
        total' = sum(u[i] for i in 1..N)/N
        time 0 to 1"""
    for method in ("auto", "radau5"):
        result = run(model, "--final", "--select", "u[7],total", "--stats", "--method", method)
        near(result.last["u[7]"], 30001 / 60000 * exp(-1), rtol=1e-5)
        near(result.last["total"], 30001 / 60000 * (1 - exp(-1)), rtol=1e-5)
        assert result.stats["steps"] < 400
    run(model, "--set", "N=100", "--final", "--check-derivatives").says("derivatives: ok")


def test_a_mass_matrix_and_a_running_total():
    n = 200
    model = f"""
        const N = {n}
        state u[i] = sin(pi*i/(N + 1))  for i in 1..N
        w[i] = if 1 <= i <= N then u[i] else 0  for i in 0..N+1
        d/dt((w[i-1] + 4*w[i] + w[i+1])/6) = (N + 1)^2*(w[i-1] - 2*w[i] + w[i+1])  for i in 1..N
        below[i] = u[i] + if i > 1 then below[i-1] else 0  for i in 1..N
        state s[i] = 0  for i in 1..N
        s[i]' = below[i]  for i in 1..N
        time 0 to 0.1"""
    rate = decay_rate(n) * 3 / (2 + cos(pi / (n + 1)))
    row = run(model, "--final").last
    near(row["u[50]"], sin(50 * pi / (n + 1)) * exp(-0.1 * rate), rtol=1e-5)
    near(row["s[150]"], sum(sin(pi * i / (n + 1))
                            for i in range(1, 151)) * (1 - exp(-0.1 * rate)) / rate, rtol=1e-5)


def test_a_bad_diagonal_pivot_is_not_used():
    # With this step the first diagonal entry of I/h - J is zero, or all but.
    model = "param a = 1\nstate x = 1, y = 0\nx' = a*x + y\ny' = x - 3*y\ntime 0 to 1"
    flags = ("--method", "implicit-euler", "--step", 1, "--stats")
    for row in [*run(model, *flags, "--sweep", "a=1,1.000000000000001,2").rows,
                {"a": 1, **run(model, *flags, "--final").last}]:
        near(row["x"], 4 / (4 * (1 - row["a"]) - 1), rtol=1e-13)
    run(model, *flags, "--set", "a=0.75", code=1)


def test_a_flat_network_agrees_with_a_direct_evaluation():
    chance = random.Random(5)
    x = [chance.uniform(0.5, 1) for _ in range(1000)]
    lines, terms, rates = [], [[] for _ in x], [0.0] * len(x)
    for r in range(3000):
        a, b, c = chance.sample(range(len(x)), 3)
        k = chance.uniform(0.1, 1)
        lines.append(f"r{r} = {k}*s{a}*s{b}")
        for species, sign in ((a, -1), (b, -1), (c, 2)):
            terms[species].append(f"{sign:+}*r{r}")
            rates[species] += sign * k * x[a] * x[b]
    lines += [f"state s{i} = {x[i]}; s{i}' = 0 {' '.join(terms[i])}" for i in range(len(x))]
    model = "\n".join(lines) + "\ntime 0 to 1"
    row = run(model, "--method", "euler", "--step", 1, "--final").last
    for i, rate in enumerate(rates):
        near(row[f"s{i}"], x[i] + rate, atol=1e-13)
    run(model, "--to", 0.01, "--final", "--max-step", 2e-4,
        "--check-derivatives").says("derivatives: ok")


def test_a_chain_of_ten_thousand_equations():
    chain = "\n".join(f"state x{i} = 0; x{i}' = x{i - 1} - x{i}" for i in range(1, 10000))
    row = run(f"state x0 = 1; x0' = -x0\n{chain}\ntime 0 to 2", "--final").last
    near(row["x3"], 2**3 / 6 * exp(-2), rtol=1e-5)


def test_auto_follows_stiffness_as_it_comes_and_goes():
    stats = run(MODELS / "textbook/vanderpol.ode", "--set", "mu=1000", "--to", 3230,
                "--stats").stats
    assert stats["steps"] < 2000 and "+" in stats["method"]
    stats = run(MODELS / "textbook/lorenz.ode", "--to", 200, "--stats").stats
    assert stats["factorizations"] == 0 and "+" not in stats["method"]
    assert run(MODELS / "chemistry/pollution.ode", "--stats").stats["method"] == "rodas5p"
    result = run("state x = 0\nx' = -1e6*exp(-t)*(x - sin(9*t)) + 9*cos(9*t)\ntime 0 to 400",
                 "--stats")
    assert result.stats["jacobians"] < result.stats["steps"] / 2
    near(result.last["x"], sin(3600), atol=1e-3)


def test_auto_chooses_for_each_member():
    model = "param k = 1\nstate x = 1\nx' = -k*(x - cos(t)) - sin(t)\ntime 0 to 10"
    result = run(model, "--sweep", "k=1e-2:1e9:200:log", "--stats")
    assert result.stats["steps"] < 200 * 400 and "+" in result.stats["method"]
    for row in result.rows:
        near(row["x"], cos(10), atol=1e-5)


def test_auto_keeps_an_invariant_far_below_rounding():
    # E5 of the Bari test set as it is published; y2 ends at 8.861e-23.
    row = run("""state y1 = 1.76e-3, y2 = 0, y3 = 0, y4 = 0
        y1' = -7.89e-10*y1 - 1.1e7*y1*y3
        y2' = 7.89e-10*y1 - 1.13e9*y2*y3
        y4' = 1.1e7*y1*y3 - 1.13e3*y4
        y3' = y2' - y4'
        time 0 to 1e13""", "--atol", 1e-28, "--final").last
    near(row["y2"], 8.861e-23, rtol=2e-3)


def test_radau_takes_about_as_many_steps_as_scipy():
    # Steps of scipy.integrate.Radau 1.10 with the exact Jacobian, at rtol 1e-6 and atol 1e-9.
    for name, steps in (("biology/hires.ode", 183), ("textbook/vanderpol.ode", 861),
                        ("chemistry/oregonator.ode", 1058), ("chemistry/robertson.ode", 316)):
        result = run(MODELS / name, "--method", "radau5", "--rtol", 1e-6, "--atol", 1e-9, "--final",
                     "--stats")
        assert result.stats["steps"] <= 1.5 * steps, (name, result.stats)


main()

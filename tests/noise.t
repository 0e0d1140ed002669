#!/usr/bin/env python3
"""Models with noise: the paths, the methods' orders, and noise with every other feature."""
from math import erfc, exp, log2, pi, sqrt
from statistics import correlation, fmean

from odectest import MODELS, SANITIZED, SCRATCH, execute, main, near, odec, run, skip_if_sanitized

GBM = MODELS / "stochastic/geometric_brownian.ode"
OU = MODELS / "stochastic/ornstein_uhlenbeck.ode"
WIENER = "noise w\nstate W = 0\nW' = w\ntime 0 to 1\n"
ANY_NOISE = ["euler-maruyama", "implicit-euler-maruyama", "milstein"]


def statistics_of(result, name):
    return next(row for row in result.rows if row["name"] == name and row["t"] == "")


def check_moments(result, mean, variance, what):
    row = statistics_of(result, "x")
    near(row["mean"], mean, atol=4 * sqrt(variance / row["count"]), rtol=0.005, what=what)
    near(row["sd"], sqrt(variance), rtol=0.03, what=what)


def test_means_and_variances():
    flags = ("--samples", 20000, "--summary", "--step", 0.01)
    for method in (*ANY_NOISE, "auto"):
        check_moments(run(GBM, *flags, "--to", 2, "--method", method),
                      exp(0.3), exp(0.6) * (exp(0.045) - 1), method)
    for method in (*ANY_NOISE, "sra1"):
        check_moments(run(OU, *flags, "--to", 1, "--method", method),
                      exp(-1), (1 - exp(-2)) / 8, method)


def test_strong_orders_against_the_exact_solution():
    model = WIENER + "state x = 1\nx' = 0.1*x + x*w\noutput error = abs(x - exp(W - 0.4*t))"
    for method, order in (("euler-maruyama", 0.5), ("implicit-euler-maruyama", 0.5),
                          ("milstein", 1)):
        flags = ("--method", method, "--samples", 4000, "--summary")
        coarse, fine = (statistics_of(run(model, *flags, "--step", step), "error")["mean"]
                        for step in (2**-5, 2**-9))
        near(log2(coarse / fine) / 4, order, atol=0.08, what=method)


def strong_order(model, method, reference):
    """Against a far finer run, which follows the same paths."""
    def ends(name, step):
        return run(model, "--method", name, "--step", step, "--samples", 500).column("x")

    exact = ends(reference, 0.1 / 2**9)
    coarse, fine = (sqrt(fmean((a - b)**2 for a, b in zip(ends(method, step), exact)))
                    for step in (0.1 / 4, 0.1 / 32))
    return log2(coarse / fine) / 3


def test_the_additive_method_has_order_one_and_a_half():
    # The curvature of the drift gives the term of order 1.5.
    model = "noise w\nstate x = 0\nx' = sin(x) + (1 + t)*w\ntime 0 to 1"
    near(strong_order(model, "sra1", "sra1"), 1.5, atol=0.1)
    near(strong_order(model, "euler-maruyama", "sra1"), 1, atol=0.15)


def test_milstein_with_noises_that_commute():
    model = """noise a, b
        state x = 1, V = 2, y = 1
        V' = 0
        d/dt(V*x) = V*x*(0.5*a + 0.8*b)
        y' = x - y + y*a
        time 0 to 1"""
    near(strong_order(model, "milstein", "milstein"), 1, atol=0.15)
    assert run(model, "--stats").stats["method"] == "milstein"
    tangled = "noise a, b\nstate x = 1, y = 0\nx' = a\ny' = x*b\ntime 0 to 1"
    run(tangled, "--method", "milstein", code=2).says("commute", "euler-maruyama")
    run(model, "--method", "sra1", code=2).says("additive")
    assert run(tangled, "--stats").says("step of 0.001").stats["method"] == "euler-maruyama"


def test_the_variates_are_normal_and_independent():
    model = "noise w[i] for i in 1..2\nstate W[i] = 0 for i in 1..2\nW[i]' = w[i] for i in 1..2"
    result = run(model, "--to", 1100, "--step", 1, "--every", 1, "--samples", 100)
    steps = {}
    for name in ("W[1]", "W[2]"):
        path = result.column(name)
        steps[name] = [b - a for k, (a, b) in enumerate(zip(path, path[1:])) if k % 1101 != 1100]
    z = steps["W[1]"] + steps["W[2]"]
    noise = 4 / sqrt(len(z))
    for power, moment, spread in ((1, 0, 1), (2, 1, sqrt(2)), (3, 0, sqrt(15)), (4, 3, sqrt(96))):
        near(fmean(value**power for value in z), moment, atol=spread * noise, what=power)
    for level in (0.5, 1, 2, 3, 3.5):
        share = erfc(level / sqrt(2))
        near(fmean(abs(value) > level for value in z), share, atol=noise * sqrt(share), what=level)
    for values in (z, [value**2 for value in z]):
        for lag in (1, 2, 3, 8, 16, 32, 512, 1100, len(z) // 2):  # steps, members, noises
            near(correlation(values[lag:], values[:-lag]), 0, atol=1.5 * noise, what=lag)


def test_far_tails():
    count = 200000 if SANITIZED else 2000000
    model = WIENER + "output far = abs(W) > 4"
    row = statistics_of(run(model, "--step", 1, "--samples", count, "--summary"), "far")
    share = erfc(4 / sqrt(2))
    near(row["mean"], share, atol=4 * sqrt(share / count))


def test_a_path_depends_only_on_the_seed_and_the_member():
    def ends(*flags):
        return [row["W"] for row in run(WIENER, "--samples", 40, *flags).rows if row["t"] == 1]

    expected = ends("--step", 0.01)
    assert len(set(expected)) == 40 and not set(expected) & set(ends("--step", 0.01, "--seed", 1))
    for flags in (("--step", 0.005), ("--step", 0.01 / 64), ("--step", 0.02, "--lanes", 1),
                  ("--step", 0.01, "--to", 7, "--at", 1), ("--step", 0.01, "--method", "milstein")):
        for value, other in zip(ends(*flags), expected, strict=True):
            near(value, other, atol=1e-12, what=flags)
    near(run(WIENER, "--step", 0.01).last["W"], expected[0], atol=1e-12)
    # The last step of 0.08 is shortened, and still ends on the path.
    for value, other in zip(ends("--step", 0.08), expected):
        near(value, other, atol=1e-9)


def test_rows_and_threads_change_no_byte():
    flags = (MODELS / "stochastic/vanderpol_multiplicative.ode", "--samples", 700, "--to", 1)
    final = run(*flags, "--threads", 1)
    assert final.out == run(*flags, "--threads", 3).out
    for rows in (("--every", 0.0777), ("--every", 0.25)):
        assert [row for row in run(*flags, *rows).rows if row["t"] == 1] == final.rows
    odec("build", flags[0], "--mpi", "-o", "noisy")
    assert final.out == execute("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", 2,
                                SCRATCH / "noisy",
                                *flags[1:], env={"ASAN_OPTIONS": "detect_leaks=0"}).out


def test_a_stiff_drift():
    model = "param k = 1000\nnoise w\nstate x = 0\nx' = k*(1 - x) + w\ntime 0 to 1"
    for method in ("euler-maruyama", "sra1"):
        run(model, "--method", method, "--step", 0.01, code=1).says("blows up")
        run(model, "--method", method, "--step", 0.01, "--to", 0.05, code=1).says("blows up")
    for method in ("implicit-euler-maruyama", "auto"):
        near(run(model, "--method", method, "--step", 0.01).last["x"], 1, atol=0.05)
    result = run(model, "--sweep", "k=20:1e6:50:log", "--step", 0.01, "--stats")
    assert result.stats["method"] == "sra1+implicit-euler-maruyama"
    assert all(abs(x - 1) < 0.8 for x in result.column("x"))


def test_the_default_step_resolves_the_drift():
    model = "param k = 300, T = 1\nnoise w\nstate x = 0\nx' = -k*x + sqrt(2*k)*w\ntime 0 to T"
    check_moments(run(model, "--samples", 5000, "--summary"), 0, 1, "sd")
    run(model, "--step", 0.1).says("warning", "implicit")
    run(model, "--sweep", "T=1,2", code=2).says("--step")
    row = run("noise w\nstate x = 1, x' = 0\nx'' = -x + 1e-6*x*w\ntime 0 to 100").last
    near(row["x"]**2 + row["x'"]**2, 1, atol=0.06)


def test_auto_looks_again_after_a_switch():
    model = "noise w\nstate x = 0\nx' = -(if t > 5 then 300 else 1)*x + w\ntime 0 to 5.1"
    assert max(map(abs, run(model, "--step", 0.01, "--samples", 200).column("x"))) < 0.3


def test_first_passage_times():
    # Steps miss some passages, as if the level were 0.5826 sqrt(h) higher (Siegmund's correction).
    rows = run(WIENER + "stop when W >= 1", "--samples", 20000, "--step", 0.001).rows
    stopped = [row for row in rows if row["status"] == "stopped"]
    near(len(stopped) / len(rows), erfc((1 + 0.5826 * sqrt(0.001)) / sqrt(2)), atol=0.013)
    assert all(abs(row["W"] - 1) < 1e-9 for row in stopped)


def test_events_and_tables_leave_the_path_alone():
    model = WIENER + """
        state x = 0, y = 0, V = 1
        discrete n = 0
        table S = step([0, 0.3333], [0, 2])
        x' = w; V' = 0
        d/dt(V*y) = S(t)*w
        every 0.0123 { n = n + 1 }
        when x < 0 { x = 0 }"""
    for method in (*ANY_NOISE, "sra1"):
        flags = ("--samples", 3000, "--step", 0.002, "--method", method)
        result = run(model, *flags)
        for value, plain in zip(result.column("W"), run(WIENER, *flags).column("W")):
            near(value, plain, atol=1e-12, what=method)
        near(fmean(y * y for y in result.column("y")), 4 * 0.6667, rtol=0.1, what=method)
        near(fmean(result.column("x")), sqrt(2 / pi), atol=0.07, what=method)  # reflected at 0
        assert min(result.column("x")) >= 0 and set(result.column("n")) == {82}


def test_a_drift_that_jumps_with_the_state():
    # The stationary density is exp(-2 abs(x)), whose variance is 1/2.
    result = run("noise w\nstate x = 0\nx' = -sign(x) + w\ntime 0 to 20", "--samples", 20000,
                 "--summary")
    check_moments(result, 0, 0.5, "x")


def test_a_g_that_newton_inverts():
    model = WIENER + "state x = 0\nd/dt(x + exp(x)) = 1 + w\noutput g = x + exp(x) - W"
    for method in (*ANY_NOISE, "sra1"):
        for row in run(model, "--samples", 9, "--method", method, "--step", 0.01).rows:
            near(row["g"], 2, atol=1e-10, what=method)


def test_noise_where_it_cannot_be():
    for term in ("w^2", "sin(w)", "w*(1 + w)", "w > 0", "1/w"):
        odec("check", WIENER + f"state x = 0; x' = {term}", code=2).says("model.ode:5", "linearly")
    for line, phrase in (("output y = 2*w", "output"), ("output W'", "output"),
                         ("stop when w > 1", "condition"), ("at 1 { W = w }", "assignment"),
                         ("state x = w; x' = 0", "--vary"), ("noise z = 1", "no value"),
                         ("state x = 0; 0 = x - w", "constraint"),
                         ("state x = 0; d/dt(2*W) = x", "constraint")):
        odec("check", WIENER + line, code=2).says("model.ode:", phrase)
    run(WIENER, "--method", "rk4", code=2).says("drop", "noise")
    run(WIENER, "--max-step", 0.1, code=2).says("--step")
    run(MODELS / "textbook/decay.ode", "--method", "milstein", code=2).says("has none")


def test_show_prints_the_diffusion():
    text = odec("show", GBM).out
    assert "sigma(1, w) = sigma*x" in text and "df1/dx = lambda\n" in text, text


def test_the_library_without_noise_is_the_plain_model():
    for noisy, plain, column, flags in (
            ("stirred_tank_noisy", "reactors/stirred_tank", "T", ("--to", 22)),
            ("vanderpol_additive", "textbook/vanderpol", "x",
             ("--to", 5, "--set", "mu=3", "--set", "x=1", "--set", "x'=0"))):
        path = MODELS / f"stochastic/{noisy}.ode"
        expected = run(MODELS / f"{plain}.ode", *flags).last[column]
        near(run(path, *flags, "--set", "sigma=0").last[column], expected, rtol=1e-3)
        assert len(set(run(path, "--samples", 50).column(column))) == 50


def test_a_million_paths_fit_in_little_memory():
    odec("build", GBM, "-o", "gbm")
    count = 10000 if SANITIZED else 1000000
    result = execute("/usr/bin/time", "-f", "%M", SCRATCH / "gbm", "--samples", count, "--summary",
                     "--step", 0.1, "--threads", 2)
    assert statistics_of(result, "x")["count"] == count
    skip_if_sanitized("the sanitizers' own memory hides the simulator's")
    assert int(result.err.split()[-1]) < 100 * 1024


main()

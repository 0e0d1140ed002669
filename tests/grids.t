#!/usr/bin/env python3
"""The solvers of large models: rock4, Krylov iteration, threads within a run, and `auto`.

Sines are modes of the differences on a uniform grid, so every model here has a closed form.
"""
import cmath
import functools
from math import cos, exp, log, pi, sin, sqrt

from odectest import SCRATCH, execute, main, near, odec

ROD = """const N = 40
param D = 1, w = 0, a = 0, growth = 0, least = -10
state u[i] = sin(pi*i/(N + 1)) + sin(7*pi*i/(N + 1))/2  for i in 1..N
discrete refills = 0, last = 0
v[i] = if i < 1 or i > N then 0 else u[i]  for i in 0..N+1
d/dt((1 + growth*t)*u[i]) = D*(N + 1)^2*(v[i-1] - 2*u[i] + v[i+1]) +
    a*cos(w*t)*sin(pi*i/(N + 1))  for i in 1..N
when u[20] < least { u[i] = 2*u[i] for i in 1..N; refills = refills + 1; last = t }
time 0 to 0.5"""

PLATE = """const N = 24
param D = 1, a = 0, w = 0, growth = 0
mode(k, l, i, j) = sin(k*pi*i/(N + 1))*sin(l*pi*j/(N + 1))
state u[i, j] = mode(1, 1, i, j) + mode(2, 5, i, j)/2  for i in 1..N, j in 1..N
v[i, j] = if i < 1 or i > N or j < 1 or j > N then 0 else u[i, j]  for i in 0..N+1, j in 0..N+1
flow[i, j] = (N + 1)^2*(v[i-1, j] + v[i+1, j] + v[i, j-1] + v[i, j+1] - 4*u[i, j])
    for i in 1..N, j in 1..N
time 0 to 0.2
"""
HEAT = PLATE + """d/dt((1 + growth*t)*u[i, j]) = D*flow[i, j] + a*cos(w*t)*mode(1, 1, i, j)
    for i in 1..N, j in 1..N"""
# Each constraint has the one root z = u.
CONSTRAINED = PLATE + """state z[i, j] = 0  for i in 1..N, j in 1..N
u[i, j]' = D*flow[i, j] + 3*(z[i, j] - u[i, j])  for i in 1..N, j in 1..N
0 = z[i, j] + z[i, j]^3 - u[i, j] - u[i, j]^3  for i in 1..N, j in 1..N"""
# The potential is a solution of Poisson's equation, and the charge decays in proportion to it.
ELLIPTIC = PLATE + """param factor = 1
state q[i, j] = mode(1, 1, i, j) + mode(2, 5, i, j)/2  for i in 1..N, j in 1..N
0 = factor*(flow[i, j] + q[i, j])  for i in 1..N, j in 1..N
q[i, j]' = -100*u[i, j]  for i in 1..N, j in 1..N"""
# A store z exchanges with u at the rate k.
REACTING = PLATE + """param k = 1e7
state z[i, j] = 0  for i in 1..N, j in 1..N
u[i, j]' = D*flow[i, j] - k*(u[i, j] - z[i, j])  for i in 1..N, j in 1..N
z[i, j]' = k*(u[i, j] - z[i, j])  for i in 1..N, j in 1..N"""
# A tiny population grows beside a state of ordinary size.
SEEDED = PLATE.replace("= mode(1, 1, i, j) + mode(2, 5, i, j)/2", "= 1e-60*mode(1, 1, i, j)") + """
state y = 1
y' = 1
u[i, j]' = 10*flow[i, j] + 250*u[i, j]  for i in 1..N, j in 1..N"""
SEEDED_IN_BALANCE = SEEDED.replace("y' = 1", "d/dt((1 + t)*y) = 2")
WAVES = PLATE + """state s[i, j] = 0  for i in 1..N, j in 1..N
u[i, j]' = s[i, j]  for i in 1..N, j in 1..N
s[i, j]' = flow[i, j]  for i in 1..N, j in 1..N"""

RING = """const N = 400
param c = 1, D = 0
state u[i] = 2 + sin(2*pi*i/N)  for i in 1..N
left[i] = u[mod(i - 2, N) + 1]  for i in 1..N
right[i] = u[mod(i, N) + 1]  for i in 1..N
u[i]' = c*N*(left[i] - right[i])/2 + D*N^2*(left[i] - 2*u[i] + right[i])  for i in 1..N
time 0 to 1"""


@functools.cache
def simulator(model, *flags):
    path = SCRATCH / f"grid{simulator.cache_info().currsize}"
    odec("build", model, *flags, "-o", path)
    return path


def solve(model, *flags, size=None, **how):
    built = simulator(model, *(["--set", f"N={size}"] if size else []))
    return execute(built, "--stats", *flags, **how)


def decay_rate(size, *waves):
    return sum((2 * (size + 1) * sin(k * pi / (2 * (size + 1))))**2 for k in waves)


def heated(rate, t, forced, D=1, a=0, w=0, growth=0):
    """The amplitude of a mode that starts at 1. A model either grows or is forced."""
    rate *= D
    if growth:
        return (1 + growth * t)**(-1 - rate / growth)
    return exp(-rate * t) + forced * a * (
        rate * cos(w * t) + w * sin(w * t) - rate * exp(-rate * t)) / (rate**2 + w**2)


def rod(i, t, **parameters):
    return (heated(decay_rate(40, 1), t, True, **parameters) * sin(pi * i / 41) +
            heated(decay_rate(40, 7), t, False, **parameters) * sin(7 * pi * i / 41) / 2)


def check_rod(result, allowed, **parameters):
    for row in result.rows:
        for i in range(1, 41):
            near(row[f"u[{i}]"], rod(i, row["t"], **parameters), atol=allowed, what=(i, row["t"]))


def check_plate(result, allowed, amplitude=heated, size=24, name="u", **parameters):
    assert result.rows
    for row in result.rows:
        slow, fast = (amplitude(decay_rate(size, *waves), row["t"], waves == (1, 1), **parameters)
                      for waves in ((1, 1), (2, 5)))
        for i in range(1, size + 1, 1 + size // 30):
            for j in range(1, size + 1):
                x, y = pi * i / (size + 1), pi * j / (size + 1)
                near(row[f"{name}[{i},{j}]"],
                     slow * sin(x) * sin(y) + fast * sin(2 * x) * sin(5 * y) / 2, atol=allowed,
                     what=(result.err, i, j, row["t"]))


def check_ring(result, allowed, c=1, D=0):
    rate = complex(-D * (800 * sin(pi / 400))**2, -c * 400 * sin(2 * pi / 400))
    for row in result.rows:
        for i in range(1, 401):
            near(row[f"u[{i}]"], 2 + cmath.exp(rate * row["t"] + 2j * pi * i / 400).imag,
                 atol=allowed, what=(result.err, i, row["t"]))


def check_work(result, **most):
    for name, count in most.items():
        assert result.stats[name] <= count, result.err


def setting(**parameters):
    return [f"--set={name}={value}" for name, value in parameters.items()]


def test_rock4_meets_its_tolerance_between_steps_too():
    for parameters in ({}, {"a": 30, "w": 40}, {"a": 3000, "w": 9, "D": 300}, {"growth": 4}):
        for rtol in (1e-3, 1e-6, 1e-10):
            check_rod(solve(ROD, "--method=rock4", f"--rtol={rtol}", *setting(**parameters)),
                      10 * rtol, **parameters)


def test_rock4_needs_far_fewer_evaluations_than_an_ordinary_method():
    ours, theirs = (solve(ROD, f"--method={method}", "--rtol=1e-4", "--final",
                          *setting(D=100, a=1000, w=3)).stats for method in ("rock4", "tsit5"))
    assert ours["rhs"] < theirs["rhs"] / 8 and not ours["factorizations"], (ours, theirs)


def test_rock4_has_order_four_with_fixed_steps():
    errors = [solve(ROD, "--method=rock4", f"--step={step}", "--final",
                    *setting(D=0.01, a=30, w=20)).last["u[20]"] - rod(20, 0.5, D=0.01, a=30, w=20)
              for step in (0.02, 0.01)]
    near(log(errors[0] / errors[1], 2), 4, atol=0.3)


def test_rock4_fails_where_no_number_of_stages_makes_a_fixed_step_stable():
    solve(ROD, "--method=rock4", "--step=0.1", "--set=D=1000", code=1).says("--step")


def test_rock4_runs_backwards():
    result = solve(ROD, "--method=rock4", "--set=D=-1", "--to=-0.5", "--final")
    check_rod(result, 1e-6, D=-1)


def test_rock4_finds_events():
    """By the first event only the slow mode is left, so each takes one half-life."""
    rate, least = decay_rate(40, 1), 0.125
    last = solve(ROD, "--method=rock4", "--rtol=1e-8", f"--set=least={least}", "--final").last
    assert last["refills"] == 5
    near(last["last"], (log(sin(20 * pi / 41) / least) + 4 * log(2)) / rate, rtol=1e-7)
    near(last["u[3]"], 2**5 * rod(3, 0.5), rtol=1e-7)


def test_rock4_refuses_unknowns_that_need_newton():
    solve(CONSTRAINED, "--method=rock4", code=2).says("rock4 cannot take constraints", "try bdf")


def test_rock4_gives_each_lane_its_own_stages():
    flags = ("--method=rock4", "--set=a=30,w=10", "--every=0.25")
    together = solve(ROD, *flags, "--sweep=D=100,0.01,1,30,0.1,3,0.3,10,0.03")
    assert together.stats["lanes"] > 1
    for row in together.rows:
        near(row["u[9]"], rod(9, row["t"], D=row["D"], a=30, w=10), atol=1e-5)
    others = solve(ROD, *flags, "--sweep=D=5,500,1")
    assert [row["u[9]"] for row in together.rows if row["D"] == 1] == others.column("u[9]")[-3:]


KRYLOV = [("--linear=krylov", f"--method={method}", f"--rtol={rtol}", "--every=0.04")
          for method in ("bdf", "rodas5p", "radau5") for rtol in (1e-4, 1e-8)]


def by_krylov(model, *more):
    for flags in KRYLOV:
        result = solve(model, *flags, *more)
        assert result.stats["krylov"] > 0
        yield result, 20 * float(flags[2].split("=")[1])


def test_krylov_is_right_when_forced_and_in_conservation_form():
    for parameters in ({"a": 30, "w": 40}, {"growth": 4}):
        for result, allowed in by_krylov(HEAT, *setting(**parameters)):
            check_plate(result, allowed, **parameters)


def test_krylov_is_right_with_constraints():
    for result, allowed in by_krylov(CONSTRAINED):
        check_plate(result, allowed, name="z")


def test_krylov_takes_a_constraint_that_spans_the_grid_in_any_units():
    for factor in (1e-14, 1e12):
        for result, allowed in by_krylov(ELLIPTIC, f"--set=factor={factor}"):
            check_plate(result, allowed / 20, lambda rate, t, _: exp(-100 * t / rate) / rate)
            check_work(result, steps=200, rejected=20)


def test_krylov_solves_for_tiny_states_too():
    for result, allowed in (*by_krylov(SEEDED), *by_krylov(SEEDED_IN_BALANCE)):
        near(result.last["u[5,9]"],
             1e-60 * exp(0.2 * (250 - 10 * decay_rate(24, 1, 1))) * sin(pi / 5) * sin(9 * pi / 25),
             rtol=allowed)
        check_work(result, steps=1000)


def stored(rate, t, _, k=1e7):
    """The amplitude of u, from the two eigenvalues of a mode and its store."""
    fast = -(k + rate / 2) - sqrt(k**2 + rate**2 / 4)
    slow = k * rate / fast
    return ((k + slow) * exp(slow * t) - (k + fast) * exp(fast * t)) / (slow - fast)


def test_krylov_is_right_with_stiff_reactions():
    for result, allowed in by_krylov(REACTING):
        check_plate(result, allowed, stored)


def test_direct_solvers_do_not_iterate():
    result = solve(HEAT, "--method=bdf", "--linear=direct", "--final")
    assert not result.stats.get("krylov")
    check_plate(result, 1e-5)


def test_bad_choices_of_linear_solver_are_explained():
    for value in ("gmres", "Krylov", "1"):
        solve(HEAT, "--linear", value, code=2).says("--linear", "auto, direct or krylov")
    solve(ROD, "--linear=krylov", code=2).says("--linear krylov needs", "over 256 unknowns")


def test_same_bytes_for_any_threads_within_a_run():
    for how in (["--method=tsit5"], ["--method=rock4"], [], ["--method=bdf", "--linear=krylov"]):
        results = [solve(HEAT, *how, "--to=0.0004", "--every=0.0003", "--rtol=1e-4",
                         *setting(a=30, w=40), f"--threads={threads}", size=181)
                   for threads in (1, 2, 3)]
        assert [result.stats["threads"] for result in results] == [1, 2, 3], results[2].err
        assert len({result.out for result in results}) == 1, how
        check_plate(results[0], 1e-3, size=181, a=30, w=40)


def test_a_member_of_a_large_sweep_depends_on_no_other():
    """What `auto` and the Krylov solver have learnt from one member must not reach the next."""
    for how in ([], ["--method=rock4"], ["--method=bdf"], ["--method=radau5", "--linear=krylov"]):
        flags = (*how, "--set=a=30,w=10", "--rtol=1e-4", "--select=u[3,4]")
        results = [solve(HEAT, *flags, "--sweep=D=300,0.01,1,30,0.1", f"--threads={threads}")
                   for threads in (1, 2, 3)]
        assert len({result.out for result in results}) == 1, how
        backwards = solve(HEAT, *flags, "--sweep=D=0.1,30,1,0.01,300", "--threads=1")
        assert backwards.column("u[3,4]")[::-1] == results[0].column("u[3,4]"), how


def test_auto_on_diffusion():
    """In the second case rock4 alone takes 240,000 evaluations."""
    for parameters, most in (({}, 2000), ({"D": 1000, "a": 2e4, "w": 20}, 50000)):
        result = solve(HEAT, "--every=0.04", *setting(**parameters))
        check_plate(result, 1e-5, **parameters)
        check_work(result, steps=2000, rhs=most)


def test_auto_on_waves_never_needs_a_jacobian():
    result = solve(WAVES, "--to=2", "--every=0.5")
    check_plate(result, 1e-5, lambda rate, t, _: cos(sqrt(rate) * t))
    check_work(result, rhs=5000, jacobians=0)


def test_auto_on_diffusion_with_stiff_reactions():
    """rock4 alone takes 500,000 evaluations."""
    result = solve(REACTING, "--every=0.04")
    check_plate(result, 1e-5, stored)
    check_work(result, steps=5000, rhs=150000)


def test_auto_does_not_stall_on_stiff_advection():
    """Above order 2, bdf is unstable for waves that are fast and die away slowly. It takes
    180,000 steps here."""
    result = solve(RING, "--to=3000", "--every=500", "--set=D=0.001")
    check_ring(result, 1e-4, D=0.001)
    check_work(result, steps=30000, rhs=200000)


main()

#!/usr/bin/env python3
"""The limits of docs/limits.md. Past one, a refusal that names it; below, no stack overflows and
nothing is quadratic. All under a cap of 1 GB, where the sanitizers do not need the room."""
import os

from limits import SOUND, START, refused_at_once
from odectest import ODEC, SANITIZED, SCRATCH, execute, main, near, run, skip_if_sanitized, write

LONG = 5000 if SANITIZED else 100000


def capped(command, model, **how):
    cap = [] if SANITIZED else ["prlimit", "--as=1000000000"]
    return execute(*cap, ODEC, command, write("model.ode", model) if "\n" in str(model) else model,
                   **how)


def refused(model, *phrases):
    capped("check", model, code=2).says(*phrases)


def test_files():
    os.truncate(write("huge.ode", "# "), 2**33)
    refused("huge.ode", "too large", "32 MiB")
    refused(SOUND + 'include "huge.ode"', "32 MiB")
    refused(SOUND + 'table F = step("huge.ode")', "1024 MiB")
    refused("/dev/zero", "not text")
    refused(SCRATCH, "directory")
    for depth in range(70):
        write(f"{depth}.ode", f'include "{depth + 1}.ode"')
    refused("0.ode", "64 deep")


def test_nesting():
    refused(START + "x' = " + "(" * 100000, "nested too deeply", "30000")
    refused(START + "x' = x" + "'" * 100000, "100 primes")
    refused(SOUND + f"f({', '.join(f'a{i}' for i in range(2000))}) = 1", "1000 parameters")
    refused_at_once("a" * 65 + "'=1", 1, "64 bytes", flags=["--dialect=xppaut"])


def test_arrays():
    for ranges in ("i in 1..1e9, j in 1..1", "i in 1..8000, j in 1..8000"):
        refused_at_once(f"state u[i, j] = 0 for {ranges}", 1, "50000000 elements")
    refused_at_once("param a[i] = 0 for i in 1..3e7\nstate u[i] = 0 for i in 1..3e7", 2,
                    "50000000 elements")
    for written_out in ("u[2*i] = 0 for i in 1..1e7", "u[i, j] = 0 for i in 1..4000, j in 1..i",
                        "u[2*i, j] = 0 for i in 1..1e5, j in 1..i"):
        refused_at_once(f"state {written_out}", 1, "2000000 elements")
    refused_at_once(SOUND + "a[i] = x*i for i in 1..1e9\noutput a", 5, "2000000 elements")
    skip_if_sanitized("a filter's passes are too slow under the sanitizers")
    refused("state u[2*i, j] = 0 for i in 1..4000, j in 1..4000 where i != j\n", "2000000 elements")


def test_loops():
    for term in ("x for i in -1e9..1e9", "sum(sin(x*i*j) for j in 1..1e6) for i in 1..1e6"):
        refused_at_once(START + f"x' = sum({term})", 3, "200000000 terms")
    for ranges in ("i in 1..1e5, j in 1..1e5 where i == j", "i in 1..1e5, j in 1..i",
                   "i in 1..1e9, j in 1..i", "i in 1..1e4, j in 1..i, k in 1..j",
                   "i in 1..1e9 where mod(i, 2) == 0"):
        for way in ("", "written"):
            refused_at_once(START + f"x' = sum(x*i for {ranges})", 3, "20000000 passes",
                            env={"ODEC_LOOPS": way})
    short = ", ".join(f"i{k} in 1..4" for k in range(12))
    refused_at_once(START + f"x' = sum(x for {short})", 3, "20000000 passes")
    refused_at_once(SOUND + "at i { x = 1 } for i in 1..1e9", 4, "200000000 passes")
    refused_at_once("state u[i] = 0 for i in 1..1e6\nu[i]' = j for i in 1..1e6, j in 1..1e6", 2,
                    "200000000 passes")


def test_limits_that_are_met_in_the_algebra_have_a_line():
    loops = ", ".join(f"i{k} in 1..5" for k in range(9))
    refused_at_once(START + f"x' = sum(x*i0 for {loops})\nparam k = 1", 3, "8 long loops")
    events = "".join(f"at i + {k} {{ x = 1 }} for i in 1..{14 + k}e7\n" for k in range(3))
    refused_at_once(SOUND + events + "param k = 1", 6, "400000000 numbers", command="emit")


def test_functions_that_call_each_other():
    def chain(body):
        return START + "x' = f0(x)\nf60(a) = a\n" + "\n".join(
            f"f{i}(a) = {body.replace('g', f'f{i + 1}')}" for i in range(60))
    assert len(capped("emit", chain("g(a)*g(a) + g(a)")).out) < 50000
    skip_if_sanitized("reaching the limit on calls is too slow under the sanitizers")
    refused(chain("sin(g(g(a)))"), "model.ode:3:6", "500000")


def test_long_sums_and_chains():
    chain = "\n".join(f"a{i} = a{i + 1} + x" for i in range(LONG))
    assert capped("check", f"{START}x' = a0\n{chain}\na{LONG} = 1").err == ""
    assert capped("check", START + "x' + " + " + ".join(["x"] * LONG) + " = 0").err == ""
    capped("check", START + "x' = if x then 1" + "\n" * 10 * LONG + "else 2")


def test_a_chain_over_many_states_has_a_jacobian_in_proportion():
    """Written out, the derivatives of the running maximum would be 5e7 operations."""
    model = ("const N = {}\nstate x = 0, u[i] = i/N for i in 1..N\nu[i]' = -u[i] for i in 1..N\n"
             "x' = max(u[i] for i in 1..N) - x\ntime 0 to 1\n")
    capped("emit", model.format(LONG // 10))
    row = run(model.format(300), "--method=rodas5p", "--check-derivatives", "--select=x").last
    near(row["x"], 0.36787944117144233, rtol=1e-5)  # t exp(-t)


main()

#!/usr/bin/env python3
"""The limits of docs/limits.md that take large input or a second to reach; tests/limits.t has the
others. Each is named, with its line, under a cap of 1 GB."""
import re

from limits import SOUND, START, refused_at_once
from odectest import ODEC, execute, main, write

XPP = {"name": "model.xpp", "flags": ["--dialect=xppaut"]}
WRITTEN = {"ODEC_LOOPS": "written"}
FORTY = "(" + " + ".join("x" * 40) + ")"  # 79 terms
SHORT_LOOPS = ", ".join(f"i{k} in 1..4" for k in range(11))  # 4^11 passes of the body


def refused_after_the_work(model, line, limit, **how):
    """Up to ten seconds of work, with room for a busy machine."""
    refused_at_once(model, line, limit, command="emit", seconds=30, **how)


def test_chains_of_definitions():
    for count, term in ((1000001, "{}"), (1000001, "sin({}) + x"), (499999, "{} + x")):
        chain = "".join(f"a{i} = {term.format(f'a{i + 1}')}\n" for i in range(count))
        refused_at_once(f"{START}x' = a0\n{chain}a{count} = x\n", r"\d+", "1000000 deep")


def test_a_long_sum():
    refused_at_once(START + "x' = x" + " + x" * 1000001, 3, "1000000 deep")


def test_triangular_loops():
    for ranges in ("i in 1..6325, j in 1..i", "i in 1..493, j in 1..i, k in 1..j",
                   "i in 1..6324, j in 1..i, k in 1..j", "i in 1..2e7, j in i..i+mod(i, 2)",
                   "i in 1..2e7, j in 1..i", "i in 1..147, j in 1..i, k in 1..j, l in 1..k",
                   "i in 1..6325, j in 1..6325 where j < i"):
        refused_at_once(START + f"x' = sum(x*i*j for {ranges})", 3, "20000000 passes")


def test_triangular_arrays():
    refused_at_once("state u[i, j] = 0 for i in 1..2000, j in 1..i", 1, "2000000 elements")
    refused_at_once("state u[i, j] = 0 for i in 1..6324, j in 1..i", 1, "2000000 elements")


def test_elements_that_are_written_out():
    refused_at_once(SOUND + "param a[2*i] = 0 for i in 1..1e6\nparam b[2*i] = 0 for i in 0..1e6",
                    5, "2000000 elements")
    refused_at_once("state u[i] = 0 for i in 1..2000001\nu[i]' = a[i] for i in 1..2000001\n"
                    "a[0] = 0\na[i] = a[i-1] + u[i] for i in 1..2000001", r"\d", "2000000 elements")


def test_numbers_in_a_file():
    for kind, rows in (("column", "1\n" * 50000001), ("matrix", ("1," * 7071 + "1\n") * 7072)):
        write("many.csv", rows)
        refused_after_the_work(SOUND + f'param a = {kind}("many.csv")', 4, "50000000 numbers")


def test_operations_as_written():
    chain = "".join(f"f{k + 1}(a) = f{k}(f{k}(a))\n" for k in range(17))
    refused_after_the_work(f"{START}f0(a) = {'sin(' * 80}a{')' * 80}\n{chain}"
                           "x' = f17(x) + f17(2*x)", 3, "16000000 operations")
    for term in ("sin(x*i)", "abs(x*i)", "f(x, i)"):  # four operations for each pass
        refused_after_the_work(f"{START}f(a, b) = sin(a*b)\nx' = sum({term} for i in 1..4000001)",
                               "[34]", "16000000 operations", env=WRITTEN)


def test_operations_with_their_derivatives():
    for count in (2400000, 3950000):
        refused_after_the_work(START + f"x' = sum(sin(x*i) for i in 1..{count})", 3,
                               "16000000 operations", env=WRITTEN)


def test_derivatives():
    """Row i has i of them, which makes just over 32,000,000."""
    for link in ("a[i-1]", "sin(a[i-1])"):
        refused_after_the_work("const N = 8001\nstate u[2*i] = 1 for i in 1..N\na[0] = 0\n"
                               f"a[i] = {link} + u[2*i] for i in 1..N\n"
                               "0 = a[i] - t for i in 1..N", r"\d", "32000000 derivatives")


def test_terms():
    refused_at_once(START + f"x' = sum({FORTY} for {SHORT_LOOPS})", 3, "300000000 terms")
    refused_at_once(START + f"x' = sum({FORTY} for i in 1..3800000)", 3, "300000000 terms",
                    env=WRITTEN)
    refused_after_the_work(START + f"x' = sum(if i > 0 then {FORTY} else 0 for i in 1..3620000)",
                           3, "300000000 terms", env=WRITTEN)


def test_terms_that_are_left_out_are_not_counted_ahead():
    for term in (f"if i < 3 then {FORTY} else 0 for i in 1..3800000",
                 f"{FORTY} for i in 1..3800000 where i < 3"):
        execute(ODEC, "check", write("model.ode", START + f"x' = sum({term})"), env=WRITTEN)


def test_passes_of_several_loops():
    refused_after_the_work(START + "x' = " + " + ".join([f"sum(0*x for {SHORT_LOOPS})"] * 4), 3,
                           "20000000 passes")
    square = "for i in 1..4400, j in 1..4400"
    for term in ("0*x", "f(i, j)"):
        refused_after_the_work(f"{START}f(a, b) = 0\nx' = sum({term} {square}) + "
                               "sum(x for i in 1..7e5)", 4, "20000000 passes", env=WRITTEN)
    half = "for i in 1..3200, j in 1..3200"
    for statement in (f"0 = x {half}", f"at 1 {{ x = 1 }} {half}", f"at 1 {{ x = 1 {half} }}"):
        refused_at_once(f"{SOUND}{statement}\n{statement}", 5, "20000000 passes", env=WRITTEN)


def test_a_sum_of_millions_of_terms_overflows_no_stack():
    execute("prlimit", "--as=1000000000", ODEC, "check",
            write("model.ode", START + "x' = sum(x*i for i in 1..2400000)"), env=WRITTEN)


def out_of_memory(model, megabytes):
    return execute("prlimit", f"--as={megabytes}000000", ODEC, "check", write("model.ode", model),
                   code=2, env=WRITTEN).err


def test_a_lack_of_memory_has_a_place_and_the_nearest_limit():
    for model, line, limit in (
            (START + "x' = sum(sin(x*i) for i in 1..3e6)", 3, "16000000 operations"),
            ("const N = 1900000\nstate u[2*i] = 1 for i in 1..N", 2, "2000000 elements")):
        said = out_of_memory(model, 300)
        assert re.search(rf"model.ode:{line}:\d+: error: out of memory.* of at most {limit}", said)


def test_depth_after_the_stack_was_given_up_is_a_lack_of_memory():
    model = ("state x = 1\nx' = sum(sin(x*i) for i in 1..5e5) + a[2e5]\n"
             "a[0] = x\na[i] = sin(a[i-1]) for i in 1..2e5")
    assert re.search(r"model.ode:4:\d+: error: out of memory", out_of_memory(model, 350))


def test_sums_in_xppaut():
    group = "(" + "+".join("x" * 500) + ")"
    refused_at_once("x'=" + "+".join("x" * 3000001), 1, "1000 deep", **XPP)
    refused_at_once("x'=" + "+".join(["(" + "+".join([group] * 100) + ")"] * 60) + "+x", 1,
                    "3000000 operations", **XPP)
    for lines in (3001, 6001):
        refused_at_once(f"x'=1\ny[1..{lines}]'={group}", 2, "3000000 operations", **XPP)


def test_the_size_of_an_xppaut_file():
    refused_at_once("x[1..200001]'=1", 1, "200000 lines", **XPP)
    refused_at_once("x'=1" + " " * 8000000, 1, "8000000 bytes", **XPP)
    write("empty.inc", "")
    refused_at_once("x'=1\n" + "#include empty.inc\n" * 1001, 1002, "1000", **XPP)


main()

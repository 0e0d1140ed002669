#!/usr/bin/env python3
"""The limits of docs/limits.md that take large input or a second to reach; tests/limits.t has the
others. Each is named, with its line, under a cap of 1 GB."""
from limits import SOUND, START, refused_at_once
from odectest import main, write

XPP = {"name": "model.xpp", "flags": ["--dialect=xppaut"]}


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

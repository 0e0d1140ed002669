#!/usr/bin/env python3
"""Long loops as families, against the same loops written out, and against closed forms.

ODEC_SEEDS=100:200 tries other seeds than the usual.
"""
import math
import os


from arrays import ArrayModel
from odectest import SANITIZED, main, near, odec, run, write

FAMILIES, WRITTEN = {"ODEC_LOOPS": "families"}, {"ODEC_LOOPS": "written"}


def seeds(usual):
    return range(*map(int, os.environ.get("ODEC_SEEDS", usual).split(":")))


def offer(model):
    for name, text in model.files.items():
        write(name, text)
    return model.text


def agree(model, *flags, tolerance=1e-9, what=""):
    ours, theirs = (run(model, *flags, env=way, code=None) for way in (FAMILIES, WRITTEN))
    assert (ours.code, ours.out[:ours.out.find("\n")]) == \
        (theirs.code, theirs.out[:theirs.out.find("\n")]), (what, ours.err, theirs.err)
    for row, expected in zip(ours.rows, theirs.rows, strict=True) if not ours.code else ():
        for name, value in expected.items():
            if name != "status":
                near(row[name], value, tolerance, tolerance, (what, name))
    return ours


def test_random_models_against_their_loops_written_out():
    """A Rosenbrock step depends on every entry of the Jacobian."""
    kept = 0
    for seed in seeds("0:1" if SANITIZED else "0:3"):
        text = offer(ArrayModel(seed))
        kept += ".has_loops" in odec("emit", text, env=FAMILIES).out
        how = [["--method=rodas5p", "--step=0.125"], ["--rtol=1e-11", "--check-derivatives"],
               ["--method=rodas5p", "--step=0.125", "--sweep=p=0.5,0.9"]][seed % 3]
        agree(text, "--every=0.25", *how, tolerance=1e-7, what=f"seed {seed}")
    assert kept


def test_an_index_is_out_of_range_in_both_or_in_neither():
    verdicts = set()
    for seed in seeds("0:40"):
        text = offer(ArrayModel(seed, slips=True))
        ours, theirs = (odec("check", text, env=way, code=None) for way in (FAMILIES, WRITTEN))
        assert ours.code == theirs.code, (seed, ours.err, theirs.err)
        verdicts.add(ours.code)
    assert verdicts == {0, 2}


def test_sums_of_waves_over_pairs_and_over_edges():
    """The phases move evenly, so each wave has an integral. What is not linear in a wave must see
    its exact zero."""
    n, edges = 12, [(1, 2), (1, 7), (3, 3), (3, 1), (12, 5), (12, 4), (12, 11)]
    write("edges.csv", "".join(f"{i},{j}\n" for i, j in edges))
    result = run(f"""
        const N = {n}
        const A = sparse("edges.csv")
        param k = 2, lag = 0.3
        state x[i] = i, a[i] = 0, b[i] = 0, c[i] = 0, e[i] = 0  for i in 1..N
        x[i]' = 50 + i/7  for i in 1..N
        a[i]' = sum((i + j)*sin(k*(x[j] - x[i])/3 - lag) + j for j in 1..N)/5  for i in 1..N
        b[i]' = sum(1 - cos(x[i] - 2*x[j])/j for j in 1..N where j != i)  for i in 1..N
        c[i]' = sum(A[i, j]*cos(x[j] + x[i]) for j in 1..N)  for i in 1..N
        e[i]' = sum(exp(-(1e20*sin(x[j] - x[i]))^2) for j in 1..N)  for i in 1..N
        time 0 to 0.5""", "--final", "--rtol=1e-10", env=FAMILIES).last

    def cosine(i, p, j, q, lag=0):
        start, speed = p * i + q * j - lag, p * (50 + i / 7) + q * (50 + j / 7)
        return (math.sin(start + speed / 2) - math.sin(start)) / speed if speed \
            else math.cos(start) / 2

    everyone = range(1, n + 1)
    for i in everyone:
        near(result[f"a[{i}]"], sum((i + j) * cosine(i, -2 / 3, j, 2 / 3, 0.3 + math.pi / 2) + j / 2
                                    for j in everyone) / 5, 1e-8)
        near(result[f"b[{i}]"], sum(0.5 - cosine(i, 1, j, -2) / j for j in everyone if j != i),
             1e-8)
        near(result[f"c[{i}]"], sum(cosine(i, 1, j, 1) for row, j in edges if row == i), 0, 1e-8)
        near(result[f"e[{i}]"], 0.5, 1e-8)


def test_brief_meetings_of_pairs_are_seen():
    """Each pair meets once, at the speed j - i, while all drift together."""
    n = 8
    for method in ("auto", "dop853"):
        result = run(f"""
            state x[i] = 0, met[i] = 0  for i in 1..{n}
            x[i]' = 1000 + i  for i in 1..{n}
            met[i]' = sum(1e3/cosh((x[j] - x[i] - 7)/1e-3) for j in 1..{n})  for i in 1..{n}
            time 0 to 9""", "--final", "--rtol=1e-7", "--method", method, env=FAMILIES).last
        for i in range(1, n):
            near(result[f"met[{i}]"], sum(math.pi / gap for gap in range(1, n - i + 1)),
                 1e-4, what=(method, i))


main()

#!/usr/bin/env python3
"""Long loops as families, against the same loops written out, and against closed forms.

ODEC_SEEDS=100:200 tries other seeds than the usual.
"""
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


main()

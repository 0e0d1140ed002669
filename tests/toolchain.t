#!/usr/bin/env python3
"""Machines that lack something, as small stand-ins play them. shipping/tools.t has real ones."""
import platform
import shutil
from math import tanh

from odectest import ROOT, SCRATCH, execute, main, near, odec, skip, write

BENT = "param k = 1\nstate x = 0\nx' = tanh(k)\ntime 0 to 1\n"


def check_bent(**variables):
    for row in odec("run", BENT, "--sweep", "k=1:2:9", env=variables).rows:
        near(row["x"], tanh(row["k"]), rtol=1e-12)


def test_a_compiler_that_cannot_use_gold():
    if not shutil.which("ld.gold"):
        skip("gold is not installed")
    compiler = write("no-gold", '#!/bin/sh\ncase "$*" in *-fuse-ld=gold*) touch tried; exit 1;; '
                     'esac\nexec cc "$@"\n')
    compiler.chmod(0o755)
    check_bent(CC=str(compiler))
    assert (SCRATCH / "tried").exists()


def test_a_c_library_without_vector_functions():
    """--wrap sends the calls to names that nothing defines."""
    if platform.machine() != "x86_64":
        skip("only x86-64 calls libmvec")
    lacks = [f"-Wl,--wrap=_ZGV{kind}v_tanh" for kind in ("bN2", "dN4", "eN8")]
    write("call.c", "char _ZGVbN2v_tanh(void);\nint main(void) { return _ZGVbN2v_tanh(); }\n")
    execute("cc", *lacks, "call.c", "-lm", code=1).says("_ZGVbN2v_tanh")
    check_bent(CC=" ".join(["cc", *lacks]))


def test_a_bison_without_the_flags_of_3_8():
    bison = write("old-bison", '#!/bin/sh\nfor word; do case "$word" in --header*|-H*|--html*) '
                  'exit 1;; esac; done\nexec bison "$@"\n')
    bison.chmod(0o755)
    headers = [SCRATCH / f"old/grammar/{name}.tab.h" for name in ("ode", "xpp")]
    execute("make", "-s", "-C", ROOT, f"BUILD={SCRATCH}/old", f"BISON={bison}", *headers,
            env={"MAKEFLAGS": ""})
    assert all("parse" in header.read_text() for header in headers)


main()

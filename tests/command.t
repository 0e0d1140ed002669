#!/usr/bin/env python3
"""The odec command: building, emitting, and the cache."""
import os
from concurrent.futures import ThreadPoolExecutor
from math import exp

from odectest import BUILD, MODELS, ODEC, ROOT, SCRATCH, execute, main, near, odec, run, write

DECAY = "const c = 1\nparam k = 1\nstate x = c\nx' = -k*x\ntime 0 to 1\n"


def with_cache(name, **variables):
    return {"XDG_CACHE_HOME": str(SCRATCH / name), **variables}


def entries(name):
    return sorted((SCRATCH / name / "odec").iterdir())


def test_a_simulator_needs_neither_odec_nor_its_model():
    write("feed.csv", "t,F\n0,2\n")
    odec("build", DECAY + 'table F = step("feed.csv")\noutput f = F(t)', "--set", "c=3")
    os.remove(SCRATCH / "model.ode")
    os.remove(SCRATCH / "feed.csv")
    row = execute(SCRATCH / "model", "--final", env={"PATH": ""}).last
    near(row["x"], 3 * exp(-1), rtol=1e-6)
    assert row["f"] == 2
    libraries = execute("ldd", SCRATCH / "model").out
    assert "mpi" not in libraries and "blas" not in libraries


def test_every_instruction_set_solves_a_sweep():
    odec("build", DECAY, "--portable", "-o", "portable")
    sweep = ("--sweep", "k=1:1e5:40:log", "--stats")
    results = [execute(SCRATCH / "portable", *sweep),
               execute(SCRATCH / "portable", *sweep, "--lanes", 1)]
    for cpu in ("baseline", "avx2"):
        results += [run(DECAY, *sweep, *lanes, env={"ODEC_CPU": cpu})
                    for lanes in ((), ("--lanes", 1))]
    assert results[2].stats["lanes"] == 8
    for result in results:
        for row in result.rows:
            near(row["x"], exp(-row["k"]), atol=1e-6)


def test_a_model_from_standard_input():
    near(execute(ODEC, "run", "--final", "-", stdin=DECAY.encode()).last["x"], exp(-1), rtol=1e-6)


def test_the_cache_is_keyed_by_all_that_matters():
    def final(*flags, **variables):
        return run('include "part.ode"\ntable F = step("f.csv")\noutput y = c*F(t)\n', "--final",
                   *flags,
                   env=with_cache("keyed", **variables)).last["y"]

    write("part.ode", DECAY)
    write("f.csv", "0,1\n")
    assert final() == final("--set", "k=2") == 1 and len(entries("keyed")) == 1
    assert final("--set", "c=2") == 2
    write("f.csv", "0,5\n")
    assert final() == 5
    write("part.ode", DECAY.replace("c = 1", "c = 7"))
    assert final() == final(CFLAGS="-O0") == final(CC="cc -g") == 35
    assert len(entries("keyed")) == 6


def test_many_processes_fill_the_cache_at_once():
    path = write("shared.ode", DECAY)
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda _: run(path, env=with_cache("busy")).out, range(6)))
    assert len(set(results)) == 1 and len(entries("busy")) == 1


def test_a_damaged_entry_is_rebuilt():
    expected = run(DECAY, env=with_cache("damaged")).out
    for keep in (0, 5000):
        entry = entries("damaged")[0]
        entry.write_bytes(entry.read_bytes()[:keep])
        assert run(DECAY, env=with_cache("damaged")).out == expected


def test_trouble_with_the_toolchain():
    run(DECAY, env=with_cache("broken", CC="no-such-cc"), code=1).says("no-such-cc", "install")
    run(DECAY, env=with_cache("broken", CC="false"), code=1).says("C compiler")
    assert entries("broken") == []
    run(DECAY, env={"XDG_CACHE_HOME": "/dev/null"}, code=1).says("XDG_CACHE_HOME")


def test_wrong_command_lines():
    execute(ODEC, code=2).says("usage")
    execute(ODEC, "rnu", "x.ode", code=2).says("did you mean 'run'")
    execute(ODEC, "run", "absent.ode", code=2).says("absent.ode")
    odec("build", DECAY, "--set", "k=2", code=2).says("no const")
    odec("run", DECAY, "--set", "c=two", code=2).says("not a number")
    odec("run", DECAY, "--rtoll", 1, code=2).says("--rtol")
    odec("check", DECAY, "--latex", code=2).says("--latex")
    odec("emit", DECAY, "-o", "model.ode", code=2).says("the model itself")
    write("data.csv", "0,1\n")
    run(DECAY + 'table F = step("data.csv")', "-o", "data.csv", code=2).says("the model itself")
    assert "odec run MODEL" in execute(ODEC, "--help").out


def test_emitted_c_is_clean_in_both_compilers():
    for name in ("reactors/stirred_tank", "mechanics/beam", "mechanics/bouncing_ball"):
        odec("emit", MODELS / f"{name}.ode", "-o", "emitted.c")
        for compiler in ("gcc", "clang"):
            for width in (1, 2):
                execute(compiler, "-std=c11", "-Wall", "-Wextra", "-Werror", "-fsyntax-only",
                        f"-DODEC_WIDTH={width}", "-I", BUILD / "include", "emitted.c")


def test_the_generated_examples_are_current():
    examples = sorted((ROOT / "generated").glob("*.c"))
    assert examples
    for example in examples:
        model = next(MODELS.glob(f"*/{example.stem}.ode"))
        assert odec("emit", model).out == example.read_text(), f"{example}: run `make generated`"


main()

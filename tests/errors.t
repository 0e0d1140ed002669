#!/usr/bin/env python3
"""Faults in a model: each is reported at its place, with its cause, and nothing runs."""
import random

from odectest import MODELS, main, odec, run, write

SOUND = "state x = 1\nx' = -x\ntime 0 to 1\n"


def refused(model, *phrases):
    result = odec("check", model, code=2)
    assert result.out == ""
    return result.says(*phrases)


def test_the_form_of_a_message():
    result = refused("param rate = 1\nstate x = 1\nx' = -μ*0 - rtae*x\n")
    assert result.err.endswith("model.ode:3:13: error: unknown name 'rtae'; did you mean 'rate'?\n"
                               "    x' = -μ*0 - rtae*x\n"
                               "                ^\n")


def test_a_part_names_a_model_that_includes_it():
    refused(MODELS / "fermenter/plant.ode", "unknown name 'Fs'", "plant.ode is included by")
    part = write("study/parts/values.ode", "param k = 1\n")
    assert "included" not in refused(part).err
    write("study/whole.ode", SOUND + '  include "parts/values.ode"  # k\n')
    refused(part, "values.ode is included by", "whole.ode")
    assert "included" not in refused(write("study/values.ode", "state x = k\n")).err


def test_several_faults_in_one_go():
    result = refused("state x = 1, y = 2\nx' = foo + sin(1, 2)\na = b\nb = a\nparam x = 3\n")
    assert result.err.count("error:") == 4, result.err
    refused("state x = = 1\nx' = 2x\n", "model.ode:1:11", "model.ode:2:7")


def test_names():
    refused(SOUND + "param k = 1\nk = 2", "5:1", "duplicate", "model.ode:4")
    refused(SOUND + "x' = 2", "duplicate equation")
    refused(SOUND + "a = b + 1\nb = c\nc = a", "cycle", "a -> b -> c -> a")
    refused("state x = y, y = x\nx' = 0\ny' = 0", "cycle", "x -> y -> x")
    refused("state x = 1\nx' = x'", "singular", "model.ode:2")
    refused(SOUND + "f(a) = g(a)\ng(a) = f(a)\noutput y = f(1)", "recursive")
    refused(SOUND + "f(a) = a\noutput y = f(1, 2)", "'f' takes 1 argument, not 2")
    refused(SOUND + "output y = max(1)", "2 or more arguments")
    refused(SOUND + "output y = sqtr(x)", "did you mean 'sqrt'")
    refused(SOUND + "unused(a) = a + b", "unknown name 'b'")
    refused(SOUND + "param t = 1", "'t' is the time")
    refused(SOUND + "param k = x", "cannot depend on t or on a state")
    refused(SOUND + "param k = 1\nconst c = k", "constants")


def test_equations():
    refused("state x = 1, y = 2\nx' = -y", "1:14", "y has no equation")
    refused("state x = 1, y = 2\nd/dt(x*y) = 1", "no equation of its own")
    refused(SOUND + "y' = 1", "unknown state 'y'")
    refused("state x = 1\nx'' = -x", "state x' = 0")
    refused("state x = 1, y = 1\nx' + y' = 1", "y has no equation")
    refused("state x = 1\nsin(x') = 1", "linear")
    refused("param k = 1", "no states")


def test_a_structurally_singular_g():
    refused("state x = 1, y = 1\nx' = 1\nd/dt(2*x) = 1", "singular", "x' = 1", "d/dt(2*x)")
    refused("state x = 1, y = 1\nd/dt(x + y) = 1\nd/dt(2*x + 2*y) = 3", "singular", "model.ode:2")
    refused("param k = 1\nstate x = 1\nd/dt(k) = x", "singular")


def test_arrays():
    array = "state u[i] = 0 for i in 1..3\n"
    refused(array + "u[i]' = u[i+1] for i in 1..3", "u[4] is out of range")
    refused(array + "u[i]' = 1 for i in 1..2", "u[3] has no equation")
    refused(array + "state u[2] = 1\nu[i]' = 1 for i in 1..3", "u[2] is given twice")
    refused(array + "u[i]' = 1 for i in 1..3\nu[2]' = 2", "u[2] already has one")
    refused(array + "a[1] = 1; a[3] = 1\nu[i]' = a[i] for i in 1..3", "a[2] is missing")
    refused(array + "u[i]' = u[i/2] for i in 1..3", "whole number")
    refused(array + "u[i]' = u for i in 1..3", "needs one index")
    refused("param N = 3\nstate u[i] = 0 for i in 1..N", "'const'")
    refused("state u[i] = 0 for i in 1..1e9", "1:7", "50000000 elements")


def test_events_tables_options_and_includes():
    refused(SOUND + "param k = 1\nat 1 { k = 2 }", "'discrete'")
    refused(SOUND + "when x == 0.5 { x = 1 }", ">=")
    refused(SOUND + "every 0 { x = 1 }", "above zero")
    refused(SOUND + "at 1 { x = 1; x = 2 }", "twice")
    refused(SOUND + "table F = step([0, 2, 1], [1, 2, 3])", "1 follows 2")
    refused(SOUND + 'table F = step("absent.csv")', "absent.csv")
    refused(SOUND + "option metod = rk4", "4:8", "method")
    refused(SOUND + 'include "absent.ode"', "absent.ode")
    refused(SOUND + 'include "model.ode"', "includes itself")


def test_warnings_do_not_stop_a_run():
    for _ in ("compiled", "cached"):
        result = run(SOUND + "param k = 1\nr = x\nf(a) = a", "--final")
        assert result.says("4:7: warning: 'k'", "'r'", "'f'").last["t"] == 1


def test_an_output_that_is_left_out_gets_a_warning():
    model = SOUND + "param k = 1\noutput k, k\n"
    assert odec("check", model).err == ""
    odec("check", model + 'output "k" = 2*k').says("6:8: warning", "left out")


def test_a_time_that_has_come_at_the_start_gets_a_warning():
    model = "state x = 0\nx' = on\nparam on = 2\ntime {} to 9\nwhen {} {{ x = 1 }}\n"
    for start, condition in (0, "t >= 0"), (0, "-1 < t"), (0, "t < 5"), (2, "t >= on"):
        odec("check", model.format(start, condition)).says("5:1: warning", f"at {start} {{")
    for start, condition in (0, "t > 0"), (-1, "t >= 0"), (0, "t >= on"), (0, "t >= x"):
        assert not odec("check", model.format(start, condition)).err


def test_a_definition_cannot_be_set():
    for command, *flags in ("run", "--set", "mu=2"), ("build", "--set", "mu=2"), \
            ("run", "--sweep", "mu=1,2"), ("run", "--vary=mu=normal(1,1)"):
        odec(command, "state x = 1\nmu = 0.5\nx' = mu\ntime 0 to 1", *flags,
             code=2).says("model.ode:2", "declare it with `param`")


def test_an_initial_value_that_reads_a_guess_gets_a_warning():
    odec("check", "state x = 1, y = 0, z = y\nx' = 0; z' = 0\n0 = y - 2*x").says("1:14: warning")


def test_damaged_models_never_crash_the_compiler():
    chance = random.Random(2)
    texts = [(MODELS / name).read_text() for name in (
        "reactors/fedbatch.ode", "mechanics/bouncing_ball.ode", "mechanics/pleiades.ode",
        "biology/oral_dosing.ode", "chemistry/chemical_akzo.ode")]
    pieces = ["'", "[1]", "(", ")", "=", ",", "\n", " for i in 1..2", "0", "t", "[1, 2]", '"a"',
              "d/dt", "output ", "state ", "table ", "const ", "option ", "sum", "{", "}", "-"]
    for _ in range(300):
        text = chance.choice(texts)
        for _ in range(chance.randint(1, 2)):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice((0, 0, 1, 5)):]
        result = odec(chance.choice(("emit", "show")), write("damaged.ode", text), code=None)
        assert result.code == 0 or (result.code == 2 and "error:" in result.err), text


main()

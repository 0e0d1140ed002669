#!/usr/bin/env python3
"""--plot from real runs: each kind of picture gets its data, its labels and its file."""
import functools
import os
import xml.etree.ElementTree as xml

from odectest import ODEC, SCRATCH, execute, main, write

SPRING = """\
param w = 1, damping = 0.1, b = 0
state x = 1, x' = 0, z = 1000
x'' = -w^2*x - damping*x'
z' = b*z^2/1000
output energy_total = (x'^2 + w^2*x^2)/2
time 0 to 20
"""


@functools.cache
def simulator():
    execute(ODEC, "build", write("spring.ode", SPRING).name, "-o", "spring")
    return SCRATCH / "spring"


def spring(flags, *more, **how):
    return execute(simulator(), *flags.split(), *more, **how)


def labels(flags, **how):
    """The texts of a picture."""
    picture = SCRATCH / "picture.svg"
    picture.unlink(missing_ok=True)
    spring(flags, "--plot", picture, **how)
    return ["".join(text.itertext()).strip()
            for text in xml.parse(picture).iter("{http://www.w3.org/2000/svg}text")]


def mentions(texts, *phrases):
    for phrase in phrases:
        assert any(phrase in text for text in texts), f"{phrase!r} is not in {texts}"


def test_trajectories():
    texts = labels("")
    mentions(texts, "spring", "energy_total", "x'", "z")
    assert "t" in texts and "20" in texts


def test_a_picture_leaves_the_result_as_it_is():
    for flags in "", "--sweep w=1:2:9", "--vary w=normal(1,0.1) --samples 50 --every 5":
        assert spring(flags, "--plot", "a.svg").out == spring(flags).out


def test_a_trace_gets_panels_of_its_own():
    mentions(labels("--trace steps.csv"), "error ratio", "accepted")


def test_phase():
    texts = labels("--phase x,x'")
    assert "x" in texts and "x'" in texts and "t" not in texts


def test_a_curve_against_one_parameter():
    texts = labels("--sweep damping=100:500:9 --select energy_total")
    assert "damping" in texts and "300" in texts
    mentions(texts, "energy_total")


def test_a_heat_map_for_two():
    texts = labels("--sweep w=1:2:8 --sweep x=300:700:5 --select energy_total")
    assert "w" in texts and "x(0)" in texts and "500" in texts


def test_histograms_for_more():
    flags = "--sweep w=1:2:4 --sweep damping=0:1:4 --sweep z=100:900:4 --select z"
    texts = labels(flags)
    assert "z" in texts and "w" not in texts and "damping" not in texts
    mentions(texts, "members")


def test_a_band_over_time():
    mentions(labels("--vary w=normal(1,0.1) --samples 200 --every 0.5 --select x"), "median", "95")


def test_threads_change_no_picture():
    for flags in "--sweep w=1:2:300", "--vary w=uniform(1,2) --samples 300 --every 1":
        pictures = set()
        for threads in 1, 3:
            spring(flags, "--threads", threads, "--plot", "a.svg")
            pictures.add((SCRATCH / "a.svg").read_bytes())
        assert len(pictures) == 1


def test_what_was_solved_is_drawn_after_a_failure():
    mentions(labels("--set b=0.1 --select x", code=1), "x")
    mentions(labels("--sweep b=0:0.1:12 --select z", code=1), "z")


def test_formats():
    for name, start in ("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"):
        spring("--plot", name)
        assert (SCRATCH / name).read_bytes().startswith(start)


def test_a_limit_on_size_keeps_the_old_picture():
    """The smallest limit stops the script, and the others the picture."""
    run = simulator(), "--final"
    for command, name, blocks in ((run, "p.png", 8), (run, "p.svg", 8), (run, "p.pdf", 8),
                                  (run, "p.png", 1), ((ODEC, "method", "euler"), "p.png", 8)):
        old = write(f"limited/{name}", "old")
        execute("sh", "-c", f'ulimit -f {blocks}; exec "$@"', "sh", *command, "--plot", old,
                code=1).says(name, "File too large")
        assert old.read_text() == "old" and os.listdir(old.parent) == [name]
        old.unlink()


def test_the_terminal_takes_the_place_of_the_result():
    drawn = spring("--select x --plot -").out
    assert "spring" in drawn and "t,x" not in drawn
    assert spring("--select x --plot - -o beside.csv").out == drawn
    assert (SCRATCH / "beside.csv").read_text() == spring("--select x").out


def test_a_path_is_only_text():
    name = "odd/it's \"a\" `touch made` $(touch made); @x.svg"
    (SCRATCH / "odd").mkdir()
    spring("--final --plot", name)
    assert os.listdir(SCRATCH / "odd") == [name[4:]] and not (SCRATCH / "made").exists()


def test_faults_are_found_before_the_run():
    endless = "--sweep w=1:2:1e12"
    for result in (spring(f"{endless} --plot a.svg", env={"PATH": "/nonexistent"}, code=2)
                   .says("gnuplot", "install"),
                   spring(f"{endless} --plot a.jpg", code=2).says(".svg"),
                   spring(f"{endless} --plot missing/a.svg", code=2).says("missing/a.svg"),
                   spring(f"{endless} --plot a.svg --phase x,y", code=2).says("'y'"),
                   spring(f"{endless} --plot a.svg --steps", code=2).says("--every"),
                   spring(f"{endless} --plot - -o -", code=2).says("standard output")):
        assert result.out == ""


main()

#!/usr/bin/env python3
"""Runs the examples in the README and in docs/, and holds the pages to the results that they give.

A block marked sh is run; one marked ode that opens with `# NAME.ode` is saved under that name and
checked, as is one marked csv after a line that ends in `NAME.csv`:.

A block marked output shows what the sh block before it prints, on both streams. Numbers must agree
to the digits shown, and `...` stands for any lines, or within a line for any text. Two comments,
which readers do not see, may come before it:

    <!-- printed by: COMMANDS -->   where the page does not show the commands; they may fail
    <!-- within 10% -->             for numbers that differ between processors

Results in sentences and tables are checked by the tests at the end. Timings are never compared.
"""
import functools
import os
import re
from decimal import Decimal
from math import cos, sin

from odectest import (BUILD, MODELS, ROOT, SCRATCH, execute, is_sanitizer_report, main, odec, run,
                      skip_if_sanitized, write)

PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCK = re.compile(r"(?:`(?P<data>[^`\n]+\.csv)`:\s*)?"
                   r"(?:^<!-- printed by:(?P<commands>(?:(?!-->).)*)-->\s*)?"
                   r"(?:^<!-- within (?P<percent>[\d.]+)% -->\s*)?"
                   r"^```(?P<language>\w+)\n(?P<body>.*?)^```", re.M | re.S)
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
# What `odec compare` finds by the clock.
TIMED = re.compile(r"^.*: too slow, .*\n|^(fastest for an error of \S+: ).*(\n)", re.M)
(SCRATCH / "models").symlink_to(MODELS)
(SCRATCH / "build").symlink_to(BUILD)


def shell(commands, may_fail=False):
    """Both streams, as a terminal would show them."""
    result = execute("bash", "-e", "-c", f"exec 2>&1\n{commands}", code=None,
                     env={"PATH": f"{BUILD}:{os.environ['PATH']}"})
    assert not is_sanitizer_report(result.out), result.out
    assert may_fail or result.code == 0, f"{commands}gave exit {result.code}:\n{result.out[-2000:]}"
    return result


def agrees(shown, value, share=0):
    """To the last digit shown. A value on the edge may round either way, within its own error."""
    half_a_unit = 10.0**Decimal(shown).as_tuple().exponent / 2
    return abs(float(value) - float(shown)) <= 1.02 * half_a_unit + share * abs(float(shown))


def is_shown(shown, printed, share):
    shown, printed = (TIMED.sub(r"\1\2", text) for text in (shown, printed))
    parts = re.split(rf"(^\.\.\.\n|\.\.\.|(?<![\w.]){NUMBER})", shown, flags=re.M)
    gaps = {"...\n": r"(?:.*\n)*?", "...": ".*"}
    pattern = "".join(gaps.get(part, f"({NUMBER})") if place % 2 else re.escape(part)
                      for place, part in enumerate(parts))
    match = re.fullmatch(pattern, printed)
    numbers = [part for part in parts[1::2] if part not in gaps]
    return match and all(agrees(*pair, share) for pair in zip(numbers, match.groups()))


@functools.cache
def examples(name):
    """Runs a page. Gives what each sh block printed, and each output block beside its original."""
    text, printed, pairs = PAGES[name].read_text(), {}, []
    for block in BLOCK.finditer(text):
        language, body = block["language"], block["body"]
        model_name = re.match(r"# (\S+\.ode)", body)
        if language == "csv" and block["data"]:
            write(block["data"], body)
        elif language == "ode" and model_name:
            odec("check", write(model_name[1], body))
        elif language == "sh":
            latest = printed[body] = shell(body)
        elif language == "output":
            assert printed or block["commands"], f"no command prints:\n{body}"
            pairs.append((text.count("\n", 0, block.start("body")) + 1, body,
                          (shell(block["commands"], True) if block["commands"] else latest).out,
                          float(block["percent"] or 0) / 100))
    return printed, pairs


def check_page(name):
    page = PAGES[name]
    for target in re.findall(r"\]\(([^)#: ]+)[)#]", page.read_text()):
        assert (page.parent / target).exists(), f"{page.name} links to {target}"
    stale = [f"{page.name}:{line} shows:\n{shown}but the commands print:\n{printed}"
             for line, shown, printed, share in examples(name)[1]
             if not is_shown(shown, printed, share)]
    assert not stale, "\n".join(stale)


for stem in PAGES:
    globals()[f"test_{stem}"] = functools.partial(check_page, stem)


def printed_by(name, words):
    """What the one sh block of the page that holds these words printed."""
    [found] = [result for commands, result in examples(name)[0].items() if words in commands]
    return found


def states(name, sentence, *values, share=0):
    """The page has this sentence, however it is wrapped, with these values in place of the {}."""
    text = " ".join(PAGES[name].read_text().split())
    grouped = rf"(\d{{1,3}}(?:,\d{{3}})+|{NUMBER})"
    match = re.search(grouped.join(map(re.escape, sentence.split("{}"))), text)
    given = sentence.format(*(f"{value:.7g}" for value in values))
    assert match, f"{PAGES[name].name} no longer says: {given}"
    assert all(agrees(shown.replace(",", ""), value, share)
               for shown, value in zip(match.groups(), values, strict=True)), \
        f"{PAGES[name].name} says: {match[0]}\nbut odec gives: {given}"


def table(name, heading):
    """The cells below the header of the table whose header starts so."""
    found = re.search(rf"^{re.escape(heading)}.*\n.*\n((?:\|.*\n)+)", PAGES[name].read_text(), re.M)
    assert found, f"{PAGES[name].name} has no table headed {heading}"
    return [line[2:-2].split(" | ") for line in found[1].splitlines()]


def test_figures_of_the_tutorial():
    first = printed_by("tutorial", "fermenter.ode --every 1").last
    states("tutorial", "The run ends at {} h", first["t"])
    states("tutorial", "The batch yields only {} kg", first["P"])
    states("tutorial", "against {} here and with SciPy", first["P"])
    slow = printed_by("tutorial", "Fs=12").last
    states("tutorial", "A slow feed yields about {} kg", slow["P"], share=0.02)
    states("tutorial", "but takes {} hours", slow["t"])
    spread = printed_by("tutorial", "fermenter.ode --select P --summary").last
    states("tutorial", "Production lies between {} and {} kg", spread["min"], spread["max"])


def strategy(name, *flags):
    return run(MODELS / f"fermenter/{name}.ode", "--select", "P", *flags)


def study(name, *flags):
    return strategy(name, *flags, *(f"--sweep={parameter}=10%:10"
                                    for parameter in ("gamma_s", "mu_max", "KS", "KI")))


def test_figures_of_the_seven_strategies():
    names = re.findall(r"^study (\w+)$", PAGES["tutorial"].read_text(), re.M)
    summaries = [row for row in printed_by("tutorial", "study()").rows if row["name"] == "P"]
    assert [row[0] for row in table("tutorial", "| strategy |")] == [f"`{name}`" for name in names]
    for name, spread in zip(names, summaries, strict=True):
        states("tutorial", f"| `{name}` | {{}} | {{}} | {{}} | {{}} |",
               strategy(name, "--final").last["P"], spread["min"], spread["median"], spread["max"])
    states("tutorial", "about 28,000 kg, against {} here",
           summaries[names.index("substrate_feedback")]["max"])


def test_figures_of_other_gains_and_intervals():
    skip_if_sanitized("too slow under the sanitizers")
    for gain, _, thesis, _, _ in table("tutorial", "| `gain_s` |"):
        states("tutorial", f"| {gain} | {{}} | {thesis} | {{}} |",
               *(study(name, "--summary", "--set", f"gain_s={gain}").last["min"]
                 for name in ("substrate_feedback", "substrate_feedback_held")))
    batches = (study("optimal_feed_held", "--set", f"intervals={count}").column("P")
               for count in (20, 2000))
    states("tutorial", "Here {}% are below 5,000 kg, against {}% with 2,000 intervals",
           *(100 * sum(kg < 5000 for kg in yields) / len(yields) for yields in batches))


def test_figures_of_the_conservation_problem():
    for method, *_ in table("methods", "| method | error | steps |"):
        rows = run(MODELS / "textbook/conservation.ode", "--method", method.strip("`"),
                   "--rtol", 1e-3, "--atol", 1e-3, "--steps").rows
        error = max(max(abs(row["x1"] - (2 + sin(row["t"])) / (2 - cos(row["t"]))),
                        abs(row["x2"] - (2 - cos(row["t"])))) for row in rows)
        states("methods", f"| {method} | {{}} | {{}} |", error, len(rows) - 1)


def test_figures_of_the_laboratory():
    def findings(pattern, text):
        return map(float, re.findall(pattern.format(f"({NUMBER})"), text))

    noisy = printed_by("laboratory", "euler-maruyama,milstein").out
    states("laboratory", "has strong order {} and weak order {}, "
           "and Milstein's correction raises the first to {}",
           *findings("euler-maruyama: strong order {}", noisy),
           *findings("euler-maruyama: .* weak order {}", noisy),
           *findings("milstein: strong order {}", noisy), share=0.15)
    reports = printed_by("laboratory", "odec method pair.txt").out + shell(
        "odec method kutta32; odec method heun32").out
    states("laboratory", "It is {} here, {} for `kutta32` (`c` = 1/2, 1) and {} for `heun32`",
           *findings("principal error norm: {}", reports))


def test_figures_of_the_operators():
    claims = re.findall(rf"`((?:[-\d^/]+|\w+\([-\d., ]+\)))` is ({NUMBER})",
                        PAGES["language"].read_text())
    assert claims
    row = run("state x = 0\nx' = 0\ntime 0 to 1\n" + "".join(
        f'output "of {formula}" = {formula}\n' for formula, _ in claims), "--final").last
    for formula, _ in claims:
        states("language", f"`{formula}` is {{}}", row[f"of {formula}"])


def test_figures_of_the_embedded_model():
    skip_if_sanitized("the page's program is not linked with the sanitizers")
    examples("embedding")
    states("embedding", "the temperature at the end, {} degrees",
           float(shell("./cup").out.split()[0]))


main()

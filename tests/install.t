#!/usr/bin/env python3
"""`make install` and what comes with it. tests/shipping/ has the packages."""
import re
from math import exp

from installing import check_installed, make
from odectest import ODEC, ROOT, SANITIZED, SCRATCH, execute, main, near, run, skip_file

if SANITIZED:
    skip_file("installing runs no C that the other tests do not")

make("install", f"DESTDIR={SCRATCH}/it's staged", "PREFIX=/opt/any where")
PREFIX = (SCRATCH / "it's staged/opt/any where").rename(SCRATCH / "moved")


def completions(*words):
    script = ('source "$0"; COMP_WORDS=(odec "$@"); COMP_CWORD=$#; _odec; '
              'printf "%s\\n" "${COMPREPLY[@]}"')
    return execute("bash", "-c", script, PREFIX / "share/bash-completion/completions/odec",
                   *words).out.split()


def test_the_installed_tree_runs_wherever_it_is():
    assert check_installed(PREFIX / "bin/odec") == str(PREFIX / "share/odec/models")
    assert all(PREFIX in path.resolve(strict=True).parents for path in PREFIX.rglob("*"))


def test_the_example_by_hand_builds_with_pkg_config():
    flags = execute("pkg-config", "--cflags", "--libs", "odec",
                    env={"PKG_CONFIG_PATH": str(PREFIX / "lib/pkgconfig")}).out.split()
    execute("cc", "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror",
            PREFIX / "share/doc/odec/examples/by_hand.c", *flags, "-o", "by_hand")
    rows = execute(SCRATCH / "by_hand").rows
    assert len(rows) == 5
    for row in rows:
        near(row["C"], 2 * exp(-row["t"] / 2) / (1 + row["t"]), rtol=1e-5)


def test_the_manual_page_and_the_completions_know_every_command_and_flag():
    usage = execute(ODEC, "--help").out
    commands = set(re.findall(r"^(?:usage:)? +odec (\w+)", usage, re.M))
    flags = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*",
                           run(ROOT / "examples/tank.ode", "--help").out))
    assert {"run", "show"} < commands and {"--sweep", "--check-derivatives"} < flags
    page = (PREFIX / "share/man/man1/odec.1").read_text().replace("\\-", "-")
    for phrase in [*flags, *re.findall(r"--[a-z-]+", usage), *(f"odec {c} " for c in commands)]:
        assert phrase in page, phrase
    assert set(completions("")) == commands | {"--help", "--version"}
    assert set(completions("run", "a.ode", "--")) == flags | {"--dialect"}
    assert completions("build", "a.ode", "--s") == ["--shared", "--set"]
    assert completions("run", "a.ode", "--method", "=", "rad") == ["radau5"]


def test_uninstalling_leaves_only_what_was_not_ours():
    (PREFIX / "bin/other").touch()
    make("uninstall", f"PREFIX={PREFIX}")
    assert [path.name for path in PREFIX.rglob("*") if not path.is_dir()] == ["other"]
    assert not list(PREFIX.rglob("*odec*"))


main()

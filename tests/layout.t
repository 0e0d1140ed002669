#!/usr/bin/env python3
"""The folders and their direction, as the tables of docs/architecture.md give them."""
import re

from odectest import ROOT, main

PAGE = (ROOT / "docs/architecture.md").read_text()
INCLUDE = re.compile(r'^#include "([^"]+)"', re.M)


def folders(half):
    table = PAGE.split(f"| folder in `{half}/` |")[1].split("\n\n")[0]
    return re.findall(r"^\| `([\w/]+)/` \|", table, re.M)


def sources(half):
    return sorted((ROOT / half).rglob("*.[ch]"))


def folder_of(half, name):
    """The folder in the table that a path lies in, or None."""
    return max((f for f in folders(half) if name.startswith(f + "/")), key=len, default=None)


def objection(half, name, included):
    order, own = folders(half), folder_of(half, name)
    if half == "compiler" and included.startswith("runtime/"):
        borrowed = re.findall(r"`(runtime/[\w/.]+)`", PAGE.split("borrows")[1].split("\n\n")[0])
        return None if included.startswith(tuple(borrowed)) else "is not borrowed"
    if ".." in included:
        return "goes round the table"
    if (ROOT / "runtime/include" / included).exists():
        return None
    other = folder_of(half, included)
    if not own or not other or not (ROOT / half / included).exists():
        return "is in no folder of the table"
    if other in ("simulator", "embed") and other != own:
        return "is for nobody else"
    return "comes later" if order.index(other) > order.index(own) else None


def test_a_folder_includes_only_those_before_it():
    faults = [f"{path.relative_to(ROOT)}: {included} {why}"
              for half in ("compiler", "runtime") for path in sources(half)
              for included in INCLUDE.findall(path.read_text())
              if (why := objection(half, str(path.relative_to(ROOT / half)), included))]
    assert not faults, "\n".join(faults)


def test_an_include_the_wrong_way_would_be_found():
    assert objection("runtime", "base/arena.c", "run/driver.h") == "comes later"
    assert objection("runtime", "engine/batch/norms.c", "engine/loop/loop.h") == "comes later"
    assert objection("runtime", "embed/values.c", "simulator/study.h") == "is for nobody else"
    assert objection("runtime", "run/queue.c", "../options/flags.h")
    assert objection("compiler", "syntax/print.c", "algebra/graph.h") == "comes later"
    assert objection("compiler", "emit/emit.c", "runtime/run/driver.h") == "is not borrowed"


def test_the_tables_list_the_folders_and_none_is_crowded():
    for half in ("compiler", "runtime"):
        parents = [str(path.parent.relative_to(ROOT / half)) for path in sources(half)]
        assert {folder_of(half, parent + "/") for parent in parents} == set(folders(half))
        for parent in set(parents):
            assert parents.count(parent) <= 30, f"{half}/{parent} has over 30 C files"


main()

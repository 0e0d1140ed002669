#!/usr/bin/env python3
"""What was written or stored with a release keeps working in every later one.

Each folder in tests/compatibility/ is frozen at the release that it is named for. It holds models,
data and programs, and transcripts, *.txt, of commands and of what that release answered:

    $ odec run tank.ode --final     run by bash in a copy of the folder; \\ continues the line
    with within=1e-8                optional: how to compare
    | t,V                           standard output, read as CSV
    | 10,5
    exit 0

    within=R     a number may be off by R of its size, or of 0.1 if it is smaller. The default suits
                 the solver's default tolerance; fixed steps and random numbers are held to rounding
    free=A,B     these columns' values may change, and are stored as *
    among        the rows must be there, but there may be others
    npy=FILE     that file stands for standard output, with each field's type after its name

Here alone the expected values are odec's own. Steps, timings, the choices of `auto` and the wording
of messages may change, so no command prints them.

For a new release, add a folder with what is new in it, and write its commands without answers:

    PYTHONPATH=tests/lib tests/compatibility.t --record FOLDER

That answers only the commands that have no `exit` line. The one reason to delete an old answer and
record it again is that it was wrong; say so in a comment above it.
"""
import ast
import csv
import functools
import io
import math
import os
import re
import shutil
import struct
import sys
from pathlib import Path

from odectest import BUILD, MODELS, ROOT, SANITIZED, SCRATCH, execute, main, number_or_text

RELEASES = ROOT / "tests/compatibility"
ENTRY = re.compile(r"^\$ (?P<command>(?:.*\\\n)*.*)\n(?:with (?P<options>.*)\n)?"
                   r"(?P<answer>(?P<rows>(?:\|.*\n)*)exit (?P<code>\d+)\n)?", re.M)
ENVIRONMENT = {
    "PATH": f"{BUILD}:{os.environ['PATH']}", "BUILD": str(BUILD), "MODELS": str(MODELS),
    "COMPILE": "cc -std=c99 -Wall -Wextra -Werror" + SANITIZED * " -fsanitize=address,undefined",
    # Open MPI keeps memory to the end.
    "MPIRUN": "env ASAN_OPTIONS=detect_leaks=0 mpirun --allow-run-as-root --oversubscribe",
    "LC_ALL": "C.UTF-8",
}


def read_csv(text):
    return list(csv.reader(io.StringIO(text)))


def read_npy(path):
    """A string's width is left out of its type, since a later status may need more."""
    content = path.read_bytes()
    assert content.startswith(b"\x93NUMPY\x01\x00"), content[:8]
    start = 10 + int.from_bytes(content[8:10], "little")
    header = ast.literal_eval(content[10:start].decode())
    layout = "".join({"<f8": "d", "<i8": "q"}.get(kind) or f"{4 * int(kind.removeprefix('<U'))}s"
                     for _, kind in header["descr"])
    rows = [[cell.decode("utf-32-le").rstrip("\0") if isinstance(cell, bytes) else repr(cell)
             for cell in row] for row in struct.iter_unpack(f"<{layout}", content[start:])]
    assert header["shape"] == (len(rows),) and not header["fortran_order"], header
    return [[f"{name}:{re.sub(r'U[0-9]+', 'U', kind)}" for name, kind in header["descr"]], *rows]


class Entry:
    """One command of a transcript."""

    def __init__(self, match):
        self.command = match["command"]
        options = dict(word.partition("=")[::2] for word in (match["options"] or "").split())
        self.within = float(options.pop("within", 1e-4))
        self.free = options.pop("free", "").replace(",", " ").split()
        self.among = options.pop("among", None) is not None
        self.npy = options.pop("npy", None)
        assert not options, f"unknown: {options}"

    def run(self, folder):
        result = execute("bash", "-e", "-o", "pipefail", "-c", f'cd "$0"\n{self.command}', folder,
                         code=None, env=ENVIRONMENT)
        has_file = self.npy and (folder / self.npy).exists()
        return result, read_npy(folder / self.npy) if has_file else read_csv(result.out)

    def same_cell(self, stored, given):
        then, now = number_or_text(stored), number_or_text(given)
        if isinstance(then, float) and isinstance(now, float) and math.isfinite(then):
            return abs(now - then) <= self.within * max(abs(then), 0.1)
        return stored in ("*", given)

    def same_row(self, stored, given):
        return len(stored) == len(given) and all(map(self.same_cell, stored, given))

    def difference(self, stored, given):
        """The first one, or None."""
        if self.among:
            return next((f"this row is gone: {row}" for row in stored
                         if not any(self.same_row(row, other) for other in given)), None)
        for number, (then, now) in enumerate(zip(stored, given), 1):
            if not self.same_row(then, now):
                cells = [f"{name} was {a}, and is {b}" for name, a, b in zip(stored[0], then, now)
                         if len(stored[0]) == len(then) and not self.same_cell(a, b)]
                return f"in row {number}, " + ("; ".join(cells) or f"{then} is now {now}")
        return None if len(stored) == len(given) else f"{len(stored)} rows are now {len(given)}"

    def written(self, rows):
        """With three digits more than are compared."""
        def cell(text, name):
            value = number_or_text(text)
            if name.split(":")[0] in self.free:
                return "*"
            if isinstance(value, float):
                return f"{value:.{3 - math.floor(math.log10(self.within))}g}"
            return text

        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for number, row in enumerate(rows):
            names = rows[0] if number and self.free else [""] * len(row)
            writer.writerow(map(cell, row, names))
        lines = text.getvalue().splitlines()
        return "".join(f"| {line}\n" for line in (dict.fromkeys(lines) if self.among else lines))


def copy_for(transcript):
    return shutil.copytree(transcript.parent, SCRATCH / transcript.parent.name / transcript.stem)


def entries(transcript):
    text = transcript.read_text()
    stray = [line for line in ENTRY.sub("", text).splitlines() if line and line[0] != "#"]
    assert not stray, f"{transcript.name}: not part of a command or its answer: {stray}"
    return text, list(ENTRY.finditer(text))


def replay(transcript):
    folder, (text, matches), faults = copy_for(transcript), entries(transcript), []
    assert matches
    for match in matches:
        entry = Entry(match)
        result, given = entry.run(folder)
        if not match["answer"]:
            fault = "no answer is recorded"
        elif result.code != int(match["code"]):
            fault = f"the exit code was {match['code']}, and is {result.code}:\n{result.err}"
        else:
            fault = entry.difference(read_csv(re.sub(r"(?m)^\| ?", "", match["rows"])), given)
        if fault:
            line = text.count("\n", 0, match.start()) + 1
            faults.append(f"{transcript.relative_to(ROOT)}:{line}: {entry.command}\n  {fault}")
    assert not faults, "\n".join(faults)


def record(transcript):
    """Every command runs, since a later one may need its files."""
    folder, (text, _) = copy_for(transcript), entries(transcript)

    def answered(match):
        entry = Entry(match)
        result, rows = entry.run(folder)
        if match["answer"]:
            return match[0]
        if result.code:
            print(f"exit {result.code}: {entry.command}\n{result.err}")
        return f"{match[0]}{entry.written(rows)}exit {result.code}\n"

    transcript.write_text(ENTRY.sub(answered, text))


if sys.argv[1:2] == ["--record"]:
    transcripts = sorted(Path(sys.argv[2]).resolve().glob("*.txt")) if len(sys.argv) == 3 else []
    if not transcripts:
        sys.exit("--record takes one folder, with transcripts named *.txt")
    for path in transcripts:
        record(path)
    sys.exit()

for path in sorted(RELEASES.glob("*/*.txt")):
    globals()[f"test_{path.stem}_of_{path.parent.name}"] = functools.partial(replay, path)

main()

"""What the end-to-end tests share: TAP output, a scratch folder and a way to run odec.

A test file defines functions named test_*, and ends with main(). Each function is one TAP test.
Words on the command line pick the tests whose names contain them.
"""
import atexit
import csv
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ODEC_BUILD", ROOT / "build")).resolve()
ODEC = BUILD / "odec"
MODELS = ROOT / "models"
SANITIZED = bool(os.environ.get("ODEC_SANITIZED"))
SCRATCH = Path(tempfile.mkdtemp(prefix="odec-test-"))
atexit.register(shutil.rmtree, SCRATCH, ignore_errors=True)
os.environ["XDG_CACHE_HOME"] = str(SCRATCH / "cache")

ORDERS = {"euler": 1, "rk4": 4, "kutta32": 3, "heun32": 3, "rkf45": 5, "dopri54": 5, "tsit5": 5,
          "dop853": 8, "verner8": 8,
          "implicit-euler": 1, "esdirk23": 2, "esdirk34": 3, "esdirk54": 5,
          "radau5": 5, "rodas5p": 5}
MULTISTEP = ["adams", "bdf", "ab5", "bdf5", "am4", "am"]
METHODS = [*ORDERS, *MULTISTEP, "auto"]
IMPLICIT = ["implicit-euler", "esdirk23", "esdirk34", "esdirk54", "radau5", "rodas5p", "bdf",
            "bdf5"]


class Result:
    """A finished process, with its standard output read as CSV on demand."""

    def __init__(self, process):
        self.code = process.returncode
        self.out = process.stdout.decode(errors="replace")
        # Whether a compile is slow enough for this note depends on the machine's load.
        self.err = re.sub("odec: note: still compiling .*\n", "",
                          process.stderr.decode(errors="replace"))

    @property
    def header(self):
        return next(csv.reader(io.StringIO(self.out)))

    @property
    def rows(self):
        return [{name: number_or_text(cell) for name, cell in row.items()}
                for row in csv.DictReader(io.StringIO(self.out))]

    @property
    def last(self):
        return self.rows[-1]

    @property
    def stats(self):
        line = next(line for line in self.err.splitlines() if line.startswith("method="))
        return {name: number_or_text(value)
                for name, value in (field.split("=") for field in line.split())}

    def column(self, name):
        return [row[name] for row in self.rows]

    def says(self, *phrases):
        for phrase in phrases:
            assert phrase in self.err, f"{phrase!r} is not in:\n{self.err}"
        return self


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def is_sanitizer_report(text):
    return "Sanitizer" in text or "runtime error:" in text


def execute(*command, code=0, stdin=b"", env=None, timeout=150):
    """Runs a program in the scratch folder and insists on its exit code, unless that is None."""
    words = [str(word) for word in command]
    result = Result(subprocess.run(words, input=stdin, capture_output=True, cwd=SCRATCH,
                                   env={**os.environ, **(env or {})}, timeout=timeout))
    assert not is_sanitizer_report(result.err), result.err
    assert code is None or result.code == code, f"{words} gave exit {result.code}:\n{result.err}"
    return result


def write(name, content):
    path = SCRATCH / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def odec(command, model, *flags, **how):
    """`model` is a Path, or the text of a model, which messages then call model.ode."""
    if not isinstance(model, Path):
        model = write("model.ode", model).name
    return execute(ODEC, command, model, *flags, **how)


def run(model, *flags, **how):
    return odec("run", model, *flags, **how)


def solving(method, rtol=1e-8):
    """Flags for a method, and the error to allow it. Low orders get a tolerance they can reach."""
    order = ORDERS.get(method, 5)
    rtol = max(rtol, {1: 1e-6, 2: 1e-8}.get(order, 0))
    allowed = 100 * rtol if order > 3 else 10 * rtol**(order / (order + 1))
    return ("--method", method, "--rtol", rtol, "--atol", rtol / 100), allowed


def near(actual, expected, rtol=0.0, atol=0.0, what=""):
    assert abs(actual - expected) <= atol + rtol * abs(expected), \
        f"{what} is {actual!r}, expected {expected!r} (rtol {rtol}, atol {atol})"


class Skipped(BaseException):
    """Not an Exception, so that no handler within a test takes it for a fault."""


def skip(reason):
    """Ends a test that cannot check what its name says. A plain return would count as a pass."""
    raise Skipped(reason)


def skip_if_sanitized(reason):
    if SANITIZED:
        skip(reason)


def skip_file(reason):
    print(f"1..0 # SKIP {reason}")
    sys.exit()


def main():
    tests = [(name, test) for name, test in vars(sys.modules["__main__"]).items()
             if name.startswith("test_") and all(word in name for word in sys.argv[1:])]
    print(f"1..{len(tests)}")
    failed = False
    for number, (name, test) in enumerate(tests, 1):
        verdict, directive = "ok", ""
        try:
            test()
        except Skipped as reason:
            directive = f" # SKIP {reason}"
        except Exception:
            verdict, failed = "not ok", True
            for line in traceback.format_exc().splitlines():
                print("#", line[:400], file=sys.stderr)
        print(f"{verdict} {number} - {name[5:].replace('_', ' ')}{directive}", flush=True)
    sys.exit(failed)

"""Sweeps for the tests of a feature: seeded cases, and bytes that no layout may change."""
import ctypes
import itertools
import os
import random
import signal
import subprocess
import time

from odectest import ODEC, SCRATCH, execute, near, odec, run, skip_if_sanitized, write

SEED = int(os.environ.get("ODEC_SEED", 0))
MPI = {"ASAN_OPTIONS": "detect_leaks=0"}  # Open MPI keeps memory to the end
EACH_KIND = ["auto", "dop853", "radau5", "rodas5p", "adams", "bdf"]
TIGHT = "--rtol", 1e-9, "--atol", 1e-11, "--max-steps", 50000  # a stall must fail soon
LIBRARIES = itertools.count()


def draw(count, make):
    """`make` takes a source of chance, and gives one member's values by name."""
    chance = random.Random(SEED)
    return [make(chance) for _ in range(count)]


def solve_linear(matrix, right):
    rows = [[*row, value] for row, value in zip(matrix, right)]
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: -abs(row[k]))
        pivot = [value / rows[k][k] for value in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]


def cases_file(cases):
    lines = [",".join(f'"{name}"' for name in cases[0])]
    lines += [",".join(map(repr, case.values())) for case in cases]
    return "--cases", write("cases.csv", "\n".join(lines) + "\n").name


def check_row(row, expected, error, what=""):
    for name, value in expected.items():
        near(row[name], value, rtol=error, atol=error, what=f"{what}: {name}")


def check_end(model, expected, *flags, methods=EACH_KIND, error=1e-6):
    for method in methods:
        row = run(model, "--final", "--method", method, *TIGHT, *flags).last
        check_row(row, expected, error, method)


def check_cases(model, cases, exact, *flags, methods=EACH_KIND, error=1e-6):
    """Each member's end against `exact(case)`: on lanes, and with the first method one by one."""
    expected = [exact(case) for case in cases]
    for method, lanes in [(methods[0], 1), *((method, "auto") for method in methods)]:
        rows = run(model, *cases_file(cases), "--method", method, "--lanes", lanes, *TIGHT,
                   *flags).rows
        assert len(rows) == len(cases)
        for row, values in zip(rows, expected):
            check_row(row, values, error, f"{method}, lanes {lanes}, member {row['member']:.0f}")


def build(model, *flags):
    execute(ODEC, "build", write("model.ode", model).name, *flags, "-o", "simulator")
    return SCRATCH / "simulator"


def check_layouts(simulator, cases, method, *flags):
    """Neither threads, ranks nor a member's neighbours change a byte of its rows."""
    def solve(some, *more, launcher=()):
        return execute(*launcher, simulator, *cases_file(some), *flags, *more, env=MPI).out

    def by_member(text):
        members = {}
        for line in text.splitlines()[1:]:
            number, rest = line.split(",", 1)
            members.setdefault(number, []).append(rest)
        return list(members.values())

    order = random.Random(SEED).sample(range(len(cases)), len(cases) // 2)
    for how in (["--lanes", 1], ["--method", method], []):
        expected = solve(cases, *how, "--threads", 1)
        assert solve(cases, *how, "--threads", 3) == expected, how
        members = by_member(expected)
        assert by_member(solve([cases[i] for i in order], *how)) == [members[i] for i in order], how
    launcher = "mpirun", "--allow-run-as-root", "--oversubscribe", "--quiet", "-n", 2
    assert solve(cases, "--threads", 1, launcher=launcher) == expected


def check_resumes(simulator, sweep, *flags):
    """`sweep` lacks its count. Checkpoints go by the clock, so that grows until one is caught.
    On lanes a chunk has so many members that this would take seconds."""
    broken, checkpoint = SCRATCH / "broken.csv", SCRATCH / "broken.csv.odec-resume"
    broken.unlink(missing_ok=True)
    for doublings in range(12):
        words = [simulator, "--sweep", f"{sweep}:{400 << doublings}", "--threads", 1,
                 "--lanes", 1, *flags]
        with subprocess.Popen([*map(str, words), "-o", broken], stderr=subprocess.DEVNULL,
                              env={**os.environ, **MPI}) as process:
            while process.poll() is None and not checkpoint.exists():
                time.sleep(0.002)
            process.send_signal(signal.SIGKILL)
        if not broken.exists():
            break
        broken.unlink()
        checkpoint.unlink(missing_ok=True)
    execute(*words, "-o", broken, "--resume", env=MPI).says("resuming at member")
    assert broken.read_text() == execute(*words, env=MPI).out


def advance(model, times, names, changes=()):
    """The named values at each time, from the C library. `changes` has (time, name, value)."""
    skip_if_sanitized("Python cannot load a library that needs ASan")
    name = f"piece{next(LIBRARIES)}"
    odec("build", model, "--shared", "-o", f"lib{name}.so")
    library = ctypes.CDLL(str(SCRATCH / f"lib{name}.so"))
    new = getattr(library, f"{name}_new")
    new.restype, library.odec_get.restype = ctypes.c_void_p, ctypes.c_double
    library.odec_message.restype = ctypes.c_char_p
    handle = ctypes.c_void_p(new())

    def call(function, *arguments):
        assert function(handle, *arguments) == 0, library.odec_message(handle)

    call(library.odec_option, b"rtol", b"1e-9")
    passes = []
    for _ in range(1 if changes else 2):
        passes.append([])
        for t in times:
            call(library.odec_advance, ctypes.c_double(t))
            passes[-1].append({key: library.odec_get(handle, key.encode()) for key in names})
            for when, key, value in changes:
                if when == t:
                    call(library.odec_set, key.encode(), ctypes.c_double(value))
        call(library.odec_reset)
    library.odec_free(handle)
    assert passes[0] == passes[-1], "a reset leaves something behind"
    return passes[0]

#!/usr/bin/env python3
"""`odec build --shared`, through ctypes and the example in C. tests/unit/embed.c has the models
that are written by hand, and tests/shipping/ the examples that need other software."""
import ctypes
import re
import resource
from ctypes import POINTER, byref, c_char_p, c_double, c_size_t, c_void_p
from math import cos, exp, isnan, sin, sqrt

from odectest import (BUILD, ROOT, SANITIZED, SCRATCH, execute, main, near, odec, run,
                      skip_if_sanitized, write)

FAILED, REFUSED, ENDED = 1, 2, 3
F, G, DF_DX, DG_DX = range(4)

# The equations are not in the order of the states, and the sum gets an auxiliary.
RICH = """const N = 60
param k = 2, twice = 2*k, roof = 1e9
table feed = linear([0, 100], [0, 200])
state x = k, V = 1, C = 3, z = 0
state u[i] = i for i in 1..N
discrete n = 0
total = sum(u[i] for i in 1..N)
d/dt(V*C) = -twice*V*C
0 = z - sin(x)
V' = feed(t)
x' = if x > 100 then 0 else n - x
u[i]' = -total/N for i in 1..N
every 1 from 1 { n = n + 1 }
when x > 50 { x = 7 }
stop when V >= roof
output amount = V*C
time 0 to 2
"""


class Simulation:
    """Calls odec_NAME as the method NAME."""
    libraries = {}

    def __init__(self, name, text):
        skip_if_sanitized("Python cannot load a library that needs ASan")
        if name not in self.libraries:
            odec("build", text, "--shared", "-o", f"lib{name}.so")
            self.libraries[name] = ctypes.CDLL(str(SCRATCH / f"lib{name}.so"))
        self.library = self.libraries[name]
        new = getattr(self.library, f"{name}_new")
        new.restype = c_void_p
        self.handle = c_void_p(new())

    def __getattr__(self, name):
        function = getattr(self.library, f"odec_{name}")
        function.restype = {"get": c_double, "statistic": c_double, "message": c_char_p,
                            "name": c_char_p, "result": POINTER(c_double)}.get(name, ctypes.c_int)
        return lambda *arguments: function(self.handle, *(
            a.encode() if isinstance(a, str) else c_double(a) if isinstance(a, float) else a
            for a in arguments))

    def ok(self, code):
        assert code == 0, self.message()

    def rows(self):
        rows, columns = c_size_t(), c_size_t()
        numbers, width = self.result(byref(rows), byref(columns)), columns.value
        names = [self.name(0, c_size_t(i)).decode() for i in range(width)]
        return [dict(zip(names, numbers[i * width:(i + 1) * width])) for i in range(rows.value)]

    def part(self, part, t, x):
        out = (c_double * (len(x) if part < DF_DX else len(x)**2))()
        self.ok(self.evaluate(part, t, (c_double * len(x))(*x), out))
        return list(out)


def test_the_example_in_c():
    """The library holds only the plainest flavours, so it must pass over the missing ones."""
    odec("build", ROOT / "examples/tank.ode", "--shared", env={"ODEC_CPU": "baseline"})
    sanitizers = ["-fsanitize=address,undefined"] if SANITIZED else []
    execute("cc", "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror", *sanitizers, "-I.",
            ROOT / "examples/control.c", "-L.", "-ltank", "-Wl,-rpath,$ORIGIN", "-o", "control")
    rows = execute(SCRATCH / "control").rows
    assert len(rows) == 8
    for sample, row in enumerate(rows, 1):
        near(row["V"], 3 - 2 / 2**sample, rtol=1e-8)
        near(row["amount"], 2 * exp(-row["t"] / 2), rtol=1e-8)
    declared = re.findall(r"^\w[\w *]*?\b(\w+)\(", (SCRATCH / "tank.h").read_text(), re.M)
    shown = execute("nm", "-D", "--defined-only", "libtank.so").out.split()[2::3]
    assert {name for name in shown if name[0] != "_"} == set(declared) - {"odec_function"}


def test_wrong_requests_for_a_library():
    model = ROOT / "examples/tank.ode"
    write("mine.h", "int mine;\n")
    odec("build", model, "--shared", "-o", "libmine.so", code=2).says("mine.h is in the way")
    assert (SCRATCH / "mine.h").read_text() == "int mine;\n"
    odec("build", model, "--shared", "-o", "libodec.so", code=2).says("-o")
    odec("build", model, "--shared", "--mpi", code=2).says("--mpi")


def test_a_standalone_folder_holds_the_sources():
    """tests/shipping/ builds one."""
    model = ROOT / "examples/tank.ode"
    (SCRATCH / "empty").mkdir()
    for folder in ("new", "empty/"):
        odec("emit", model, "--standalone", folder)
        assert sorted(path.name for path in (SCRATCH / folder).iterdir()) == \
            ["Makefile", "Random123", "model.c", "runtime"]
    assert (SCRATCH / "new/model.c").read_text() == odec("emit", model).out
    assert not any(path.is_symlink() for path in (SCRATCH / "new").rglob("*"))
    execute("diff", "-r", "new/runtime", BUILD / "standalone/runtime")
    odec("emit", model, "--standalone", "new", code=2).says("new or empty")
    odec("emit", model, "--standalone", code=2).says("folder")


def test_loaded_the_numbers_are_the_simulators():
    s = Simulation("rich", RICH)
    s.ok(s.set("k", 3.0) or s.option("every", "0.5") or s.option("select", "x,C,u[2]"))
    s.ok(s.option("sweep", "roof=2,1e9") or s.solve())
    expected = run(RICH, "--set", "k=3", "--every", 0.5, "--select", "x,C,u[2]", "--sweep",
                   "roof=2,1e9", "--stats")
    statuses = {"ok": 0, "stopped": ENDED}
    assert s.rows() == [{**row, "status": statuses[row["status"]]} for row in expected.rows]
    assert all(s.statistic(name) == expected.stats[name] for name in ("steps", "events", "lanes"))


def test_loaded_advancing_through_events_and_changes():
    s = Simulation("rich", RICH)
    assert (s.get("twice"), s.get("x"), s.get("N"), s.get("u[7]")) == (4, 2, 60, 7)
    assert isnan(s.get("amount")) and b"output" in s.message()
    s.ok(s.option("rtol", "1e-10") or s.option("atol", "1e-14") or s.advance(1.0))
    assert s.get("n") == 1
    s.ok(s.set("k", 0.5) or s.advance(1.5))
    assert s.get("twice") == 1
    near(s.get("x"), 1 + (2 / exp(1) - 1) / exp(0.5), rtol=1e-8)
    s.ok(s.set("x", 60.0) or s.advance(1.5))
    assert s.get("x") == 7
    near(s.get("z"), sin(7), rtol=1e-9)
    s.ok(s.set("n", 10.0) or s.set("roof", 26.0) or s.advance(3.5))
    assert s.get("n") == 12
    near(s.get("amount"), 3 * exp(-4 - 2.5), rtol=1e-8)
    assert s.advance(9.0) == s.advance(10.0) == ENDED
    near(s.get("t"), 5, rtol=1e-9)


def test_loaded_the_bare_equations():
    s = Simulation("rich", RICH)
    s.ok(s.set("n", 4.0) or s.set("k", 0.5))
    x, n = [0.3, 2.0, 5.0, 0.25] + [1.0] * 60, 64
    assert [s.name(1, c_size_t(i)) for i in (0, 3, 63, 64)] == [b"x", b"z", b"u[60]", None]
    assert [s.name(2, c_size_t(i)) for i in (1, 3)] == [b"twice", None]
    f = [3.7, 3, -10, 0.25 - sin(0.3)] + [-1] * 60
    g = [0.3, 2, 10, 0] + [1] * 60
    df = {(0, 0): -1, (2, 1): -5, (2, 2): -2, (3, 0): -cos(0.3), (3, 3): 1,
          **{(i, j): -1 / 60 for i in range(4, n) for j in range(4, n)}}
    dg = {(0, 0): 1, (1, 1): 1, (2, 1): 5, (2, 2): 2, **{(i, i): 1 for i in range(4, n)}}
    dense = [[entries.get(divmod(k, n), 0) for k in range(n * n)] for entries in (df, dg)]
    for part, expected in enumerate([f, g, *dense]):
        for k, (actual, value) in enumerate(zip(s.part(part, 1.5, x), expected)):
            near(actual, value, rtol=1e-14, what=f"entry {k} of part {part}")
    assert s.part(F, 1.5, [200.0, *x[1:]])[0] == 0


def test_loaded_pausing_does_not_change_a_noisy_path():
    s = Simulation("noisy", "noise w\nstate W = 0\nW' = w\n")
    assert s.advance(1.0) == REFUSED and b"step" in s.message()
    s.ok(s.option("step", "0.01") or s.option("to", "1"))
    ends = []
    for seed in range(200):
        s.reset()
        s.ok(s.option("seed", str(seed)) or s.solve())
        ends.append(s.get("W"))
        for t in (0.123, 0.127, 0.5, 0.999, 1.0):
            s.ok(s.advance(t))
        near(s.get("W"), ends[-1], atol=1e-12)
    near(sum(end**2 for end in ends) / 200, 1, atol=4 * sqrt(2 / 200))


def test_loaded_the_end_of_memory_is_an_error():
    s = Simulation("rich", RICH)
    before = resource.getrlimit(resource.RLIMIT_AS)
    pages = int(open("/proc/self/statm").read().split()[0])
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 20_000_000, before[1]))
    try:
        s.ok(s.option("every", "1e-6") or s.option("max-step", "1e-3"))
        code = s.solve()
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
    assert (code, s.message()) == (FAILED, b"out of memory")
    s.ok(s.option("every", "1") or s.solve())
    assert len(s.rows()) == 3


main()

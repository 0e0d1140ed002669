#!/usr/bin/env python3
"""odec with other compilers, flags and libraries than the usual. docs/install.md says how to name
those that are not on PATH."""
import os
import re
import shutil
import sysconfig
import xml.etree.ElementTree as xml
from math import exp, sqrt, tanh
from pathlib import Path

from installing import FOUR_PARAMETERS, check_fed_batch, make
from odectest import MODELS, ODEC, ROOT, SCRATCH, execute, main, near, run, skip, write

CORES = len(os.sched_getaffinity(0))
FED_BATCH = MODELS / "reactors/fedbatch.ode"
# The matrix is circulant, with cos(2 pi i/N) a mode of rate N/2 and the constants at rest.
DENSE = write("dense.ode", """const N = 60
    param k = 1
    state u[i] = 1 + cos(2*pi*i/N)  for i in 1..N
    u[i]' = -k*sum(cos(2*pi*(i - j)/N)*u[j] for j in 1..N)  for i in 1..N
    time 0 to 0.1""")
FUNCTIONS = write("functions.ode", """param k = 1
    state x = 0
    x' = tanh(k)*exp(t) + sqrt(k) + sqrt(k + 1) + sqrt(k + 2) + sqrt(k + 3)
    time 0 to 1""")


def tool(variable, pattern, least=0):
    """The program that the variable names, or else the first on PATH of that version or later."""
    if variable in os.environ:
        return Path(shutil.which(os.environ[variable]) or os.environ[variable])
    for folder in os.get_exec_path():
        for path in sorted(Path(folder).glob(pattern.split("(")[0] + "*")):
            if re.fullmatch(pattern, path.name) and (not least or version(path) >= least):
                return path
    skip(f"no {pattern.split('(')[0]}{f' {least} or later' * bool(least)}; name one in {variable}")


def version(program):
    return int(re.search(r" (\d+)\.\d", execute(program, "--version").out)[1])


def gcc():
    return tool("ODEC_TEST_GCC", r"gcc(-\d+)?", 14)


def clang():
    return tool("ODEC_TEST_CLANG", r"clang(-\d+)?", 22)


def built(name, *settings):
    make(f"-j{CORES}", f"BUILD={SCRATCH / name}", *settings, folder=ROOT, timeout=1500)
    return SCRATCH / name / "odec"


def check_dense(simulate):
    for method in ("radau5", "rodas5p"):
        near(simulate(DENSE, "--method", method, "--final").last["u[60]"], 1 + exp(-3), rtol=1e-5)
        for row in simulate(DENSE, "--method", method, "--sweep", "k=1:2:9").rows:
            near(row["u[60]"], 1 + exp(-3 * row["k"]), rtol=1e-5)


def check_solvers(simulate):
    for flags in ((), ("--method", "radau5"), ("--lanes", 1)):
        check_fed_batch(simulate(FED_BATCH, *FOUR_PARAMETERS, *flags))
    for flags in ((), ("--lanes", 1)):
        for row in simulate(FUNCTIONS, "--sweep", "k=1:2:9", *flags).rows:
            roots = sum(sqrt(row["k"] + i) for i in range(4))
            near(row["x"], tanh(row["k"]) * (exp(1) - 1) + roots, rtol=1e-5)


def check(program, **variables):
    """On each instruction set that this machine has."""
    for limit in ("", "avx2", "baseline"):
        def simulate(*words):
            return execute(program, "run", *words, env={**variables, "ODEC_CPU": limit})
        check_solvers(simulate)
        if not limit:
            check_dense(simulate)


def test_built_at_O3():
    check(built("O3", "CFLAGS=-O3"), CFLAGS="-O3")


def test_models_by_a_current_gcc():
    check(ODEC, CC=str(gcc()))


def test_models_by_a_current_clang():
    check(ODEC, CC=str(clang()))


def check_built_by(compiler):
    """A compiler with a C library of its own does not look in the system's folders."""
    headers = SCRATCH / f"{compiler.name}-headers"
    headers.mkdir()
    for name in ("Random123", "suitesparse"):
        (headers / name).symlink_to(f"/usr/include/{name}")
    check(built(compiler.name, f"CC={compiler}", "CFLAGS=-O2", f"CPPFLAGS=-isystem {headers}"),
          CC=str(compiler))


def test_built_by_a_current_gcc():
    check_built_by(gcc())


def test_built_by_a_current_clang():
    check_built_by(clang())


def test_a_current_gnuplot_draws_a_label_as_it_is():
    folder = tool("ODEC_TEST_GNUPLOT", "gnuplot", 6).parent
    run("param k = 1\nstate x = 1\nx' = -x/k\ntime 0 to 1\n", "--sweep", "k=366.18,2", "--every",
        0.1, "--plot", "a.svg", env={"PATH": f"{folder}:{os.environ['PATH']}"})
    texts = ["".join(text.itertext())
             for text in xml.parse(SCRATCH / "a.svg").iter("{http://www.w3.org/2000/svg}text")]
    assert any("366.18" in text for text in texts), texts


def test_mpich():
    wrapper = tool("ODEC_TEST_MPICH", r"mpicc(\.mpich)")
    launcher = wrapper.with_name(wrapper.name.replace("mpicc", "mpiexec"))
    program = built("mpich", f"MPICC={wrapper}", "CFLAGS=-O0")
    job = (program, "run", FED_BATCH, *FOUR_PARAMETERS, "--stats")
    together = execute(launcher, "-n", 2, *job)
    check_fed_batch(together)
    assert together.out == execute(*job).out
    assert together.stats["ranks"] == 2
    assert together.stats["threads"] <= max(os.cpu_count() // 2, 1)


def check_lapack(folders, name):
    """An empty file in the place of OpenBLAS does not load."""
    hiding = write("hiding/libopenblas.so.0", "").parent
    variables = {"LD_LIBRARY_PATH": f"{hiding}:{folders}"}
    check_dense(lambda *words: run(*words, env=variables))
    check_fed_batch(run(FED_BATCH, *FOUR_PARAMETERS, env=variables))
    result = run("state x = 1\nx' = -3*x\ntime 0 to 1\n", "--stiffness",
                 env={**variables, "LD_DEBUG": "libs"})
    near(result.last["stiffness"], -3, rtol=1e-12)
    loaded = "".join(re.findall(r"calling init: .*", result.err))
    assert name in loaded and "openblas" not in loaded, loaded


def test_reference_lapack():
    system = f"/usr/lib/{sysconfig.get_config_var('MULTIARCH')}"
    if not Path(f"{system}/lapack/liblapack.so.3").exists():
        skip("no liblapack3")
    check_lapack(f"{system}/lapack:{system}/blas", "lapack/liblapack.so.3")


def test_mkl():
    if "ODEC_TEST_MKL" not in os.environ:
        skip("no MKL; name its folder of libraries in ODEC_TEST_MKL")
    check_lapack(os.environ["ODEC_TEST_MKL"], "libmkl_rt")


def test_aarch64_under_qemu():
    """qemu does not follow odec into a simulator, so each is built and then run."""
    compiler = tool("ODEC_TEST_AARCH64", "aarch64-linux-gnu-gcc")
    libc = Path(execute(compiler, "-print-file-name=libc.so.6").out.strip()).resolve()
    qemu = (tool("ODEC_TEST_QEMU", "qemu-aarch64"), "-L", libc.parents[1])
    prefix = str(compiler).removesuffix("gcc")
    program = built("aarch64", f"CC={compiler}", f"LD={prefix}ld", f"AR={prefix}ar",
                    f"OBJCOPY={prefix}objcopy", "MPICC=false", "CFLAGS=-O2")
    for model in (FED_BATCH, FUNCTIONS):
        execute(*qemu, program, "build", model, "-o", model.stem, env={"CC": str(compiler)})
    check_solvers(lambda model, *flags: execute(*qemu, model.stem, *flags))


main()

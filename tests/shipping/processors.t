#!/usr/bin/env python3
"""What is built here, on plainer processors as qemu plays them."""
import platform

from installing import FOUR_PARAMETERS, check_fed_batch
from odectest import MODELS, ODEC, SCRATCH, execute, main, odec, run, skip, skip_file, write

if platform.machine() != "x86_64":
    skip_file("only x86-64 has several engines")

FED_BATCH = MODELS / "reactors/fedbatch.ode"
LANES = {"qemu64": 8, "SandyBridge": 8, "Haswell": 16}  # SSE2; AVX without AVX2; AVX2


def on(processor, *command, **how):
    return execute("qemu-x86_64", "-cpu", processor, *command, **how)


def test_a_portable_simulator_runs_at_each_ones_best():
    odec("build", FED_BATCH, "--portable", "-o", "portable")
    for processor, lanes in LANES.items():
        for flags in ((), ("--method", "radau5"), ("--lanes", 1)):
            result = on(processor, "portable", *FOUR_PARAMETERS, "--stats", *flags)
            check_fed_batch(result)
            assert result.stats["lanes"] == (1 if "--lanes" in flags else lanes)


def test_another_simulator_says_what_it_lacks():
    odec("build", FED_BATCH, "-o", "native")
    if execute(SCRATCH / "native", *FOUR_PARAMETERS, "--stats").stats["lanes"] <= 8:
        skip("this processor is as plain as the emulated one")
    on("qemu64", "native", code=2).says("--portable")


def test_a_portable_library_runs_on_the_plainest():
    odec("build", FED_BATCH, "--shared", "--portable")
    write("lanes.c", '#include "fedbatch.h"\nint main(void) {\n'
          'odec_simulation *s = fedbatch_new(); odec_option(s, "sweep", "KS=10%:9");\n'
          'return odec_solve(s) ? 1 : (int)odec_statistic(s, "lanes"); }\n')
    execute("cc", "lanes.c", "-L.", "-lfedbatch", "-Wl,-rpath,$ORIGIN", "-o", "lanes")
    for processor, lanes in LANES.items():
        on(processor, "lanes", code=lanes)


def test_unlike_machines_share_one_cache():
    """qemu does not follow odec into the simulator, so the new entry is then run by itself."""
    cache, variables = SCRATCH / "shared/odec", {"XDG_CACHE_HOME": str(SCRATCH / "shared")}
    run(FED_BATCH, *FOUR_PARAMETERS, env=variables)
    for processor, lanes in LANES.items():
        before = set(cache.iterdir())
        on(processor, ODEC, "run", FED_BATCH, *FOUR_PARAMETERS, env=variables)
        [entry] = set(cache.iterdir()) - before
        result = on(processor, entry, *FOUR_PARAMETERS, "--stats")
        check_fed_batch(result)
        assert result.stats["lanes"] == lanes


main()

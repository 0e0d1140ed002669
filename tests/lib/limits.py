"""What the quick and the slow tests of docs/limits.md share."""
import re

from odectest import ODEC, SANITIZED, execute, write

START = "state x = 1\ntime 0 to 1\n"
SOUND = START + "x' = 1\n"


def refused_at_once(model, line, limit, command="check", name="model.ode", flags=(), seconds=5,
                    **how):
    """Within 1 GB, and by the processor's time. `line` may be a pattern."""
    cap = [] if SANITIZED else ["prlimit", "--as=1000000000", f"--cpu={seconds}"]
    result = execute(*cap, ODEC, command, write(name, model), *flags, code=2, **how)
    assert re.search(rf"{name}:{line}:\d+: error: .*(over|or) {limit}", result.err), result.err

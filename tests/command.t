#!/usr/bin/env python3
"""The odec command: building, emitting, and the cache."""
import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from math import exp
from random import Random
from select import select

from odectest import BUILD, MODELS, ODEC, ROOT, SCRATCH, execute, main, near, odec, run, write

DECAY = "const c = 1\nparam k = 1\nstate x = c\nx' = -k*x\ntime 0 to 1\n"
# Without this, root may write anywhere.
HUMBLE = (["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
          if os.geteuid() == 0 else [])


def with_cache(name, **variables):
    return {"XDG_CACHE_HOME": str(SCRATCH / name), **variables}


def entries(name):
    return sorted((SCRATCH / name / "odec").iterdir())


def test_a_simulator_needs_neither_odec_nor_its_model():
    write("feed.csv", "t,F\n0,2\n")
    odec("build", DECAY + 'table F = step("feed.csv")\noutput f = F(t)', "--set", "c=3")
    os.remove(SCRATCH / "model.ode")
    os.remove(SCRATCH / "feed.csv")
    row = execute(SCRATCH / "model", "--final", env={"PATH": ""}).last
    near(row["x"], 3 * exp(-1), rtol=1e-6)
    assert row["f"] == 2
    libraries = execute("ldd", SCRATCH / "model").out
    assert "mpi" not in libraries and "blas" not in libraries


def test_every_instruction_set_solves_a_sweep():
    odec("build", DECAY, "--portable", "-o", "portable")
    sweep = ("--sweep", "k=1:1e5:40:log", "--stats")
    results = [execute(SCRATCH / "portable", *sweep),
               execute(SCRATCH / "portable", *sweep, "--lanes", 1)]
    for cpu in ("baseline", "avx2"):
        results += [run(DECAY, *sweep, *lanes, env={"ODEC_CPU": cpu})
                    for lanes in ((), ("--lanes", 1))]
    assert results[2].stats["lanes"] == 8
    for result in results:
        for row in result.rows:
            near(row["x"], exp(-row["k"]), atol=1e-6)


def test_a_model_from_standard_input():
    near(execute(ODEC, "run", "--final", "-", stdin=DECAY.encode()).last["x"], exp(-1), rtol=1e-6)


def test_the_cache_is_keyed_by_all_that_matters():
    def final(*flags, **variables):
        return run('include "part.ode"\ntable F = step("f.csv")\noutput y = c*F(t)\n', "--final",
                   *flags,
                   env=with_cache("keyed", **variables)).last["y"]

    write("part.ode", DECAY)
    write("f.csv", "0,1\n")
    assert final() == final("--set", "k=2") == 1 and len(entries("keyed")) == 1
    assert final("--set", "c=2") == 2
    write("f.csv", "0,5\n")
    assert final() == 5
    write("part.ode", DECAY.replace("c = 1", "c = 7"))
    assert final() == final(CFLAGS="-O0") == final(CC="cc -g") == 35
    assert len(entries("keyed")) == 6


def test_many_processes_fill_the_cache_at_once():
    path = write("shared.ode", DECAY)
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda _: run(path, env=with_cache("busy")).out, range(6)))
    assert len(set(results)) == 1 and len(entries("busy")) == 1


def test_the_entry_of_whoever_finishes_first_stays():
    """The C compiler lets a second odec run from start to end, as another rank might."""
    racing = write("racing-cc", f"""#!/bin/sh
if mkdir raced 2>/dev/null; then
    "{ODEC}" run model.ode </dev/null >/dev/null && ln race/odec/* first
fi
exec cc "$@"
""")
    racing.chmod(0o755)
    run(DECAY, env=with_cache("race", CC=str(racing)))
    [entry] = entries("race")
    assert entry.samefile(SCRATCH / "first")
    entry.chmod(0o644)
    run(DECAY, env=with_cache("race", CC=str(racing)))


def test_an_entry_in_use_is_not_pruned():
    command = [ODEC, "run", write("model.ode", DECAY), "--every=1e-6"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                          env={**os.environ, **with_cache("used")}) as process:
        process.stdout.readline()  # it then waits on the full pipe
        [entry] = entries("used")
        os.utime(entry, (0, 0))
        run(DECAY, env=with_cache("used", CC="false"), code=1)
        process.kill()
    assert entry.exists()
    run(DECAY, env=with_cache("used", CC="false"), code=1)
    assert not entry.exists()


def test_a_slow_compile_says_so():
    """The C compiler waits until the note has been read."""
    waiting = write("waiting-cc", "#!/bin/sh\nread line <go\nexit 1\n")
    waiting.chmod(0o755)
    os.mkfifo(SCRATCH / "go")
    with subprocess.Popen([ODEC, "run", write("model.ode", DECAY)], stderr=subprocess.PIPE,
                          cwd=SCRATCH, env={**os.environ, "CC": str(waiting)}) as process:
        has_spoken = select([process.stderr], [], [], 30)[0]
        (SCRATCH / "go").write_text("\n")
        assert process.communicate()[1].startswith(b"odec: note: still compiling model\n")
    assert has_spoken


def test_a_damaged_entry_is_rebuilt():
    expected = run(DECAY, env=with_cache("damaged")).out
    [entry] = entries("damaged")
    whole = entry.read_bytes()
    flipped = bytearray(whole)
    flipped[Random(1).randrange(len(whole))] ^= 1
    for damaged in (whole[:5000], flipped, None):
        entry.unlink()
        entry.write_bytes(damaged) if damaged else os.mkfifo(entry)
        entry.chmod(0o755)
        assert run(DECAY, env=with_cache("damaged")).out == expected
        assert entry.read_bytes() == whole


def test_the_cache_is_pruned_and_may_be_read_only():
    def plant(digit, megabytes, days_old, start="\x7fELF"):
        path = write("pruned/odec/" + digit * 32, start)
        path.chmod(0o755)
        os.truncate(path, megabytes << 20)
        os.utime(path, (time.time() - days_old * 86400,) * 2)
        return path

    kept = {plant("a", 200, 1), plant("x", 1, 999), plant("c", 1, 999, "#!/bin/sh")}
    plant("b", 100, 2)
    run(DECAY, env=with_cache("pruned"))
    [entry] = set(entries("pruned")) - kept
    assert kept < set(entries("pruned"))
    os.utime(entry, (0, 0))
    entry.parent.chmod(0o500)
    command = [*HUMBLE, ODEC, "run", "model.ode"]
    execute(*command, env=with_cache("pruned"))
    assert entry.stat().st_mtime > 0
    execute(*command, "--set", "c=2", env=with_cache("pruned"), code=1).says("XDG_CACHE_HOME")
    entry.parent.chmod(0o700)
    unused = plant("a", 1, 61)
    run(DECAY, env=with_cache("pruned", CC="false"), code=1)
    assert not unused.exists() and entry.exists()


def test_trouble_with_the_toolchain():
    run(DECAY, env=with_cache("broken", CC="no-such-cc"), code=1).says("no-such-cc", "install")
    run(DECAY, env=with_cache("broken", CC="false"), code=1).says("C compiler")
    assert entries("broken") == []
    run(DECAY, env={"XDG_CACHE_HOME": "/dev/null"}, code=1).says("XDG_CACHE_HOME")


def test_no_room_to_compile_keeps_the_old_simulator():
    old = write("full/simulator", "old")
    write("model.ode", DECAY)
    for room in (200, 20000):  # too little for the C, and for the program
        result = execute("prlimit", f"--fsize={room}", ODEC, "build", "model.ode", "-o", old,
                         code=1)
        assert result.err == f"odec: error: cannot write {old}: File too large\n"
        assert list(old.parent.iterdir()) == [old] and old.read_text() == "old"


def writers():
    """Every command that writes one file, without the file's name."""
    write("model.ode", DECAY)
    write("model.xpp", "x'=-x\ndone\n")
    return [[ODEC, *words.split(), "-o"]
            for words in ("run model.ode", "emit model.ode", "convert model.xpp", "build model.ode",
                          "build model.ode --shared")]


def test_every_command_follows_a_link_and_keeps_the_mode():
    for number, command in enumerate(writers()):
        old, link = write(f"far/old{number}", "old"), SCRATCH / f"link{number}"
        old.chmod(0o640)
        link.symlink_to(old)
        execute(*command, link)
        assert link.is_symlink() and old.read_bytes() != b"old"
        assert old.stat().st_mode & 0o777 == (0o750 if "build" in command else 0o640), command
        old.unlink()
        execute(*command, link)
        assert link.is_symlink() and old.stat().st_size
    assert len(list((SCRATCH / "far").iterdir())) == len(writers())


def test_no_command_replaces_a_protected_file_or_leaves_half_of_one():
    old = write("guarded/old", "old")
    for command in writers():
        old.chmod(0o444)
        refusal = execute(*HUMBLE, *command, old, code=2 if "run" in command else 1)
        refusal.says(f"cannot write {old}: Permission denied")
        old.chmod(0o644)
        execute("prlimit", "--fsize=10", *command, old, code=1).says("File too large")
        assert list(old.parent.iterdir()) == [old] and old.read_text() == "old"


def test_emit_writes_on_in_a_stream_that_is_open():
    code = odec("emit", DECAY).out
    execute("sh", "-c", '{ echo first; "$0" emit model.ode -o /dev/stdout; } >both.c', ODEC)
    assert (SCRATCH / "both.c").read_text() == "first\n" + code


def test_signals_while_compiling_leave_nothing_behind():
    """The compiler's own child holds a pipe open for as long as it lives."""
    slow = write("slow-cc", '#!/bin/sh\ntouch "$TMPDIR/own"\n(echo $$; sleep 100) >alive\n')
    slow.chmod(0o755)
    os.mkfifo(SCRATCH / "alive")
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        process = subprocess.Popen(
            [ODEC, "run", write("model.ode", DECAY)], stderr=subprocess.PIPE, cwd=SCRATCH,
            env={**os.environ, **with_cache("signals", CC=str(slow))},
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        with open(SCRATCH / "alive") as alive:
            compiler = int(alive.readline())
            run(DECAY, env=with_cache("signals", CC="false"), code=1)
            assert len(entries("signals")) == 1, "the folder of a living odec must stay"
            process.send_signal(number)
            said = process.communicate(timeout=30)[1]
            assert process.returncode == -number
            if number == signal.SIGKILL:
                os.killpg(compiler, signal.SIGKILL)
                run(DECAY, env=with_cache("signals", CC="false"), code=1)
            else:
                assert said.endswith(b"odec: error: interrupted before the model was compiled\n")
            assert select([alive], [], [], 30)[0] and entries("signals") == []


def test_wrong_command_lines():
    execute(ODEC, code=2).says("usage")
    execute(ODEC, "rnu", "x.ode", code=2).says("did you mean 'run'")
    execute(ODEC, "run", "absent.ode", code=2).says("absent.ode")
    odec("build", DECAY, "--set", "k=2", code=2).says("no const")
    odec("run", DECAY, "--set", "c=two", code=2).says("not a number")
    odec("run", DECAY, "--rtoll", 1, code=2).says("--rtol")
    odec("check", DECAY, "--latex", code=2).says("--latex")
    odec("emit", DECAY, "-o", "model.ode", code=2).says("the model itself")
    write("data.csv", "0,1\n")
    run(DECAY + 'table F = step("data.csv")', "-o", "data.csv", code=2).says("the model itself")
    assert "odec run MODEL" in execute(ODEC, "--help").out


def test_the_laboratory_explains_itself_without_a_model():
    for command, own_flag in (("compare", "--controller"), ("converge", "--samples")):
        for words in (["--help"], ["-h"], ["absent.ode", "--help"]):
            text = execute(ODEC, command, *words).out
            assert text.startswith(f"usage: odec {command} MODEL") and own_flag in text
    assert "--plot -" in execute(ODEC, "method", "--help").out


def test_a_missing_model_is_found_in_the_library():
    hint = f"the model library has {MODELS}/reactors/fedbatch.ode"
    for path in ("models/reactors/fedbatch.ode", "fedbatch.ode", "fedbatch"):
        execute(ODEC, "run", path, code=2).says(f"cannot read {path}", hint)
    odec("check", 'include "fedbatch.ode"', code=2).says("cannot include", hint)
    for path in ("absent.ode", "", "reactors/", write("folder/fedbatch.ode/x", "").parent):
        assert "library" not in execute(ODEC, "check", path, code=2).err


def test_emitted_c_is_clean_in_both_compilers():
    for name in ("reactors/stirred_tank", "mechanics/beam", "mechanics/bouncing_ball"):
        odec("emit", MODELS / f"{name}.ode", "-o", "emitted.c")
        for compiler in ("gcc", "clang"):
            for width in (1, 2):
                execute(compiler, "-std=c11", "-Wall", "-Wextra", "-Werror", "-fsyntax-only",
                        f"-DODEC_WIDTH={width}", "-I", BUILD / "include", "emitted.c")


def test_the_generated_examples_are_current():
    examples = sorted((ROOT / "generated").glob("*.c"))
    assert examples
    for example in examples:
        model = next(MODELS.glob(f"*/{example.stem}.ode"))
        assert odec("emit", model).out == example.read_text(), f"{example}: run `make generated`"


main()

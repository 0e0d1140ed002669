#!/usr/bin/env python3
"""Data files on their way in, through tables and --cases, and result files on their way out."""
import ast
import functools
import random
import re
import statistics
import struct

from odectest import SCRATCH, execute, main, near, odec, run, write

TANK = """
table F = step("feed.csv")
table G = linear("log.csv", "time", "débit")
param k = 1, K = 0, μ = 0
param c[i, j] = 0 for i in 1..2, j in 1..2
state x = 0, y = 0
x' = k*F(t) + K + μ + c[1, 2]
y' = G(t)
time 0 to 4
"""


@functools.cache
def tank():
    """A simulator whose data files are gone. F has the area 3.5, and G has 5."""
    files = [write("plant/feed.csv", "Feed\r\n\r\nZeit;Zufluss\r\n0;1,5\r\n2;0,5\r\n3;0\r\n"),
             write("plant/log.csv",
                   "note\tDébit\tTime\na b\t0\t0\n\t2\t2\n\t1\t2\nc\t2\t4\n".encode("utf-16"))]
    odec("build", write("plant/tank.ode", TANK), "-o", "tank")
    for file in files:
        file.unlink()
    return SCRATCH / "tank"


def simulate(*flags, **how):
    return execute(tank(), *flags, **how)


def test_tables_are_compiled_in():
    last = simulate().last
    near(last["x"], 3.5, 1e-12)
    near(last["y"], 5, 1e-12)


def test_an_edited_table_is_not_served_from_the_cache():
    for height in 1, 2:
        write("edited.csv", f"0,{height}\n1,0\n")
        model = "table F = step(\"edited.csv\")\nstate x = 0\nx' = F(t)\ntime 0 to 2\n"
        near(run(model).last["x"], height, 1e-12)


def test_the_table_flag_replaces_data_and_keeps_the_column_names():
    write("f.csv", "1 2\n3 -1\n")
    write("g.csv", "débit;other;time\n1;n/a;1\n3,0;;3\n".encode("cp1252"))
    last = simulate("--table", "F=f.csv", "--table", "G=g.csv").last
    near(last["x"], 5, 1e-12)
    near(last["y"], 8, 1e-12)


def test_a_long_table_from_a_pipe():
    generator = random.Random(1)
    heights = [generator.random() for _ in range(4096)]
    text = "".join(f"{i / 1024!r},{height!r}\n" for i, height in enumerate(heights))
    last = simulate("--table", "F=/dev/stdin", stdin=text.encode()).last
    near(last["x"], sum(heights) / 1024, 1e-10)


def test_a_faulty_table_stops_the_compiler_and_the_simulator():
    write("back.csv", "t,F\n0,1\n2,1\n1,1\n")
    model = "state x = 0\ntable F = step(\"back.csv\")\nx' = F(t)\ntime 0 to 2\n"
    odec("check", model, code=2).says("model.ode:2:", "back.csv:4: time goes back")
    assert not simulate("--table", "F=back.csv", code=2).says("back.csv:4: time goes back").out
    simulate("--table", "G=back.csv", code=2).says("back.csv:1:", "no column 'time'", "'t', 'F'")
    simulate("--table", "F=absent.csv", code=2).says("absent.csv", "No such file")


def test_cases_however_they_are_saved():
    write("cases.csv", 'k,K,μ,"c[1,2]",x(0)\n0.5,1,0,0.25,10\n2,0,1.5,0,-1\n')
    plain = simulate("--cases", "cases.csv")
    for found, expected in zip(plain.column("x"), [16.75, 12], strict=True):
        near(found, expected, 1e-12)
    for saved in [
        "\ufeffStudy 3\r\n\r\nk;K;μ;C[1,2];X\r\n0,5;1;0;0,25;10\r\n;;;;\r\n2;0;1,5;0;-1\r\n",
        "k\tK\tμ\tc[1, 2]\tx (0)\r.5\t1\t0\t2.5e-1\t10\r2\t0\t1.5\t0\t-1".encode("utf-16"),
        "k, K, µ, c[1,2], x,\n# first\n0.5, 1, 0, 0.25, 10,\n2, 0, 1.5, 0, -1,\n".encode("cp1252"),
    ]:
        write("cases.csv", saved)
        assert simulate("--cases", "cases.csv").out == plain.out, saved


def test_labels_and_empty_columns_among_cases_do_no_harm():
    write("cases.csv", ",run,k,remark\n,A,1,\n,B,2,\"too fast, again\"\n")
    assert simulate("--cases", "cases.csv").column("k") == [1, 2]


def test_a_row_of_cases_is_used_or_mentioned():
    for text, values, warning in [
        ("run,k\nbase,1\n#2,2\n####,3\n", [1, 2, 3], ""),
        ("run;k\n#1;0,5\n#2;2\n", [0.5, 2], ""),
        ("run,k\n#old,1\nnew,2\n", [2], "cases.csv:2: this line looks like a row"),
        ("k,K\n1,1\n#2,2\n3,3\n", [1, 3], "cases.csv:3: this line looks like a row"),
        ("run,k\na,1\n\nname,k\nb,2\n", [2], "cases.csv:2: this line looks like a row"),
        ("run,k\ndry,1\nwet,3\nAverage,2\n", [1, 3, 2], "cases.csv:4: this row seems to hold av"),
        ("run,k\nbase,2\nmin,1\nmax,3\n", [2, 1, 3], ""),
        (",k\n0,0.5\n1,2\n", [0.5, 2], ""),
        (",Unnamed: 0,k\n0,0,0.5\n1,1,2\n", [0.5, 2], ""),
        ('"","k"\n"1",0.5\n"2",2\n', [0.5, 2], ""),
        (",k\n7,0.5\n3,2\n", [0.5, 2], "cases.csv:1: column 1 has no name"),
    ]:
        write("cases.csv", text)
        result = simulate("--cases", "cases.csv").says(warning)
        assert result.column("k") == values, text
        assert warning or not re.search(r"cases.csv:\d", result.err), result.err


def test_a_row_of_a_table_is_used_or_mentioned():
    write("f.csv", "0,1\n#1,5\n2,0\n")
    near(simulate("--table", "F=f.csv").says("warning: f.csv:2:").last["x"], 2, 1e-12)
    odec("check", "table F = step(\"f.csv\")\nstate x = 0\nx' = F(t)").says("warning: f.csv:2:")


def test_faulty_cases_name_the_line_and_the_cause():
    for text, *phrases in [
        ("k,K\n1,2\n3,\n", "cases.csv:3:", "'K' is empty"),
        ("k,K\n1,2\n\n3\n", "cases.csv:4:", "a cell is missing"),
        ("k\n1\nfast\n2\n", "cases.csv:3:", "'fast'"),
        ("k,K\n1,low\n", "cases.csv:2:", "'low'"),
        ("k\n0,5\n1,5\n", "cases.csv:2:", "decimals"),
        ("k;K\n1.250;0,5\n", "cases.csv:2:", "ambiguous"),
        ("k,K\n(0.1),(2)\n1,2\n", "cases.csv:2:", "'(0.1)'"),
        ("k,K\n1,2\n####,3\n", "cases.csv:3:", "'####'"),
        ("run,k\na,1\nb,2\nTotal:,3\nMean,1.5\n", "cases.csv:4:", "totals"),
        ("run,k\n#1,1\n#2,\n", "cases.csv:3:", "'k' is empty"),
        (",k\n0.5,1\n", "cases.csv:1:", "no name"),
        ("k,speed\n1,2\n", "cases.csv:1:", "speed"),
        ("x,x(0)\n1,2\n", "cases.csv:1:", "x"),
        ("1,2\n", "cases.csv:1:", "header"),
        ("k,K\n", "cases.csv:1:", "no rows"),
    ]:
        write("cases.csv", text)
        assert not simulate("--cases", "cases.csv", code=2).says(*phrases).out


def read_npy(name):
    data = (SCRATCH / name).read_bytes()
    assert data[:8] == b"\x93NUMPY\1\0"
    start = 10 + int.from_bytes(data[8:10], "little")
    header = ast.literal_eval(data[10:start].decode("ascii"))
    codes = [{"<i8": "q", "<f8": "d"}.get(kind) or f"{4 * int(kind[2:])}s"
             for _, kind in header["descr"]]
    rows = [{name: cell.decode("utf-32-le").rstrip("\0") if isinstance(cell, bytes) else cell
             for (name, _), cell in zip(header["descr"], record)}
            for record in struct.iter_unpack("<" + "".join(codes), data[start:])]
    assert header["shape"] == (len(rows),)
    return rows


def test_npy_and_tsv_hold_what_csv_holds():
    for flags in [], ["--sweep", "μ=0:1:300", "--sweep", "c[1,2]=1,2", "--every", "1"]:
        expected = simulate(*flags)
        simulate(*flags, "-o", "out.npy")
        assert read_npy("out.npy") == expected.rows
        simulate(*flags, "-o", "out.tsv")
        lines = (SCRATCH / "out.tsv").read_text(encoding="utf-8").splitlines()
        assert lines[0].split("\t") == expected.header
        assert [line.replace("\t", ",") for line in lines[1:]] == expected.out.splitlines()[1:]


def test_free_text_is_no_formula_to_a_spreadsheet():
    free = ["=1+1", "+a,b", "-c", "@d"]
    outputs = "".join(f'output "{heading}" = x\n' for heading in free)
    model = f"state x = 1\nx' = 0\ntime 0 to 1\n{outputs}output -x, \"a-b\" = x\n"
    written = ["x", *("'" + heading for heading in free), "-x", "a-b"]
    assert run(model, "--sweep", "x=1,2").header[3:-1] == written
    assert run(model, "--sweep", "x=1,2", "--summary").column("name") == written
    run(model, "--sweep", "x=1,2", "--select", "@d", "-o", "out.npy")
    assert read_npy("out.npy")[1]["@d"] == 2


def test_a_summary_agrees_with_the_members():
    flags = ["--vary", "k=normal(1000,1e-6)", "--samples", "3000", "--select", "x"]
    values = simulate(*flags).column("x")
    simulate(*flags, "--summary", "-o", "out.npy")
    [row] = read_npy("out.npy")
    assert (row["name"], row["count"]) == ("x", 3000) and row["t"] != row["t"]
    cuts = statistics.quantiles(values, n=20, method="inclusive")
    for name, expected in dict(mean=statistics.mean(values), sd=statistics.stdev(values),
                               min=min(values), p5=cuts[0], median=cuts[9], p95=cuts[18],
                               max=max(values)).items():
        near(row[name], expected, 1e-15, what=name)


def test_a_long_table_is_no_text_for_the_c_compiler():
    write("long.csv", "time,v\n" + "".join(f"{i},{i % 7}.25\n" for i in range(20000)))
    model = 'table F = step("long.csv")\nstate x = 0\nx\' = F(t)\ntime 0 to 1\n'
    write("counting-cc", "#!/bin/sh\nwc -c\nexit 1\n").chmod(0o755)
    said = odec("build", model, env={"CC": "./counting-cc"}, code=1).err
    assert int(said.split()[0]) < 20000
    assert "ODEC_DATA" not in odec("emit", model).out


main()

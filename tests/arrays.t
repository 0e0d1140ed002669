#!/usr/bin/env python3
"""Arrays from data files, tables made of arrays, and long loops on their way to the user.

tests/families.t holds long loops to the same loops written out.
"""
import ctypes
import re
import statistics
from math import cos, exp, pi, sin

from odectest import SCRATCH, execute, main, near, odec, run, skip_if_sanitized, write

TIGHT = ("--final", "--rtol", 1e-10, "--atol", 1e-12)
SQUARE = [[0.5, 2, -3], [4, 0, 6.25], [7, 8, 1e-3]]
WEIGHTS = {(1, 2): 0.5, (3, 1): 2, (2, 2): -4}

# Each rate holds one number of the file, which `odec show` prints without a C compiler.
SHOWN = {
    "column": "state x[i] = 0 for i in 1..size(A)\nx[i]' = A[i] for i in 1..size(A)",
    "matrix": "state x[i, j] = 0 for i in 1..size(A), j in 1..size(A, 2)\n"
              "x[i, j]' = A[i, j] for i in 1..size(A), j in 1..size(A, 2)"}
SHOWN["sparse"] = SHOWN["matrix"]


def show(kind, content, *names, **how):
    write("d.csv", content)
    arguments = ", ".join(f'"{word}"' for word in ("d.csv", *names))
    return odec("show", f"const A = {kind}({arguments})\n{SHOWN[kind]}\n", **how)


def read(kind, content, *names):
    """The array, by its indices."""
    result = show(kind, content, *names)
    assert result.err == "", result.err
    return {tuple(map(int, index.split(","))): float(value) for index, value in
            re.findall(r"x\[([\d,]+)\]' = (\S+)$", result.out, re.M)}


def refused(kind, content, line, *phrases):
    show(kind, content, code=2).says("model.ode:1:", f"d.csv:{line}:", *phrases)


def indexed(rows):
    return {(i, j): value for i, row in enumerate(rows, 1) for j, value in enumerate(row, 1)}


def saved(rows, separator=",", form="{}", header=None, labels=None, end="\n"):
    lines = [separator.join(([labels[i]] if labels else []) + [form.format(v) for v in row])
             for i, row in enumerate(rows)]
    return "".join(line + end for line in ([header] if header else []) + lines)


def test_matrices_as_programs_save_them():
    german = saved(SQUARE, ";", header=";a;b;c", labels="abc", end="\r\n").replace(".", ",")
    for source, content in {
        "numpy": saved(SQUARE, " ", "{:.18e}"),
        "numpy with a header": saved(SQUARE, header="# from, to, back"),
        "pandas": saved(SQUARE, header=",0,1,2", labels="012"),
        "pandas with names": saved(SQUARE, header="node,a,b,c", labels="abc"),
        "pandas without an index": saved(SQUARE, header="a,b,c"),
        "numbered by hand": saved(SQUARE, header="node,a,b,c", labels=["#1", "#2", "#3"]),
        "numbered in part": saved(SQUARE, " ", labels=["#1", "b", "#3"]),
        "R": saved(SQUARE, header='"","V1","V2","V3"', labels=['"1"', '"2"', '"3"']),
        "Excel": "\ufeff" + german,
        "Excel as Unicode text": saved(SQUARE, "\t", end="\r\n").encode("utf-16"),
        "Excel from B2": ",,,,\n" + saved(SQUARE, header=",,a,b,c", labels=[",1", ",2", ",3"]),
        "MATLAB": saved(SQUARE, "", "{:16.7e}"),
        "by hand": "Weights\n\n" + saved(SQUARE, ", ", header="a, b, c, note", end=", new\n"),
    }.items():
        assert read("matrix", content) == indexed(SQUARE), source
    for rows in ([[0, 1, 2], [1, 0, 1], [2, 1, 0]], [[1, 2, 3], [4, 5, 6]], [[7], [8]], [[7, 8]]):
        assert read("matrix", saved(rows)) == indexed(rows)


def test_numbers_that_may_be_headings_are_refused():
    for content in (saved(SQUARE, header="0,1,2"), saved(SQUARE, header="1,2,3"),
                    "0,1\n5,6\n7,8\n", "0,1,2\n5,6,7\n", "0,1,2\n1.0,2.0,3.0\n4.0,5.0,6.0\n",
                    "node,1,2\na,5,6\nb,7,8\n", "site,1990,1991\na,5,6\n"):
        refused("matrix", content, 1, "may be a header")
    refused("column", "0\n1.5\n2.0\n", 1, "may be a header")
    refused("matrix", saved(SQUARE, labels="012"), 1, "may be labels")
    refused("matrix", "0,1.5\n1,2.5\n2,3.5\n", 1, "may be labels")
    refused("matrix", saved(SQUARE, header="id,a,b,c", labels="123"), 2, "may be labels")
    assert read("matrix", "a,b\n0,1\n5,6\n7,8\n") == indexed([[0, 1], [5, 6], [7, 8]])
    assert read("matrix", "a,0,1.5\nb,1,2.5\nc,2,3.5\n") == indexed([[0, 1.5], [1, 2.5], [2, 3.5]])


def test_ragged_matrices_and_gaps():
    refused("matrix", "1,2,3\n# a remark\n4,5\n7,8,9\n", 3, "a cell is missing")
    refused("matrix", "1,2\n4,5,6\n", 2, "too many cells")
    refused("matrix", "1,2,3\n4,,6\n", 2, "column 2 is empty")
    for content in ("1,2,NaN\n3,4,NaN\n", "NaN,1,2\nNaN,3,4\n", "1,2,5%\n3,4,6%\n"):
        refused("matrix", content, 1, "not a number")
    refused("matrix", ",2,-3\n4,0,6\n7,8,9\n", 1, "column 1 is empty")
    refused("matrix", "a,b\n1,\n3,\n", 2, "column 'b' is empty")
    refused("matrix", ",a,b\na,1,2\nb,3,4\nTotal,4,6\n", 4, "totals")
    refused("matrix", "1,2\n####,4\n", 2, "not a number")
    show("column", "1\n#2\n3\n").says("warning: d.csv:2:", "looks like a row")
    refused("matrix", "", 1, "empty")


def test_a_file_is_no_part_of_an_expression():
    odec("check", 'param W = 2*matrix("w.csv")', code=2).says("1:13", "whole right side")


def test_columns():
    expected = {(1,): 1.5, (2,): 2, (3,): -3}
    for content in ("1.5\n2\n-3", "mass\n1.5\n2\n-3\n\n", ",0\n0,1.5\n1,2\n2,-3\n", "1.5,2,-3\n",
                    '"","x"\n"1",1.5\n"2",2\n"3",-3\n', "1.5\n\n2\n\n-3\n", "1.5\n# two\n2\n-3\n"):
        assert read("column", content) == expected, content
    bodies = "name,Mass,radius\nsun,1.5,n/a\nearth,2,1\nmoon,-3,\n"
    assert read("column", bodies, "mass") == expected
    show("column", bodies, "mas", code=2).says("d.csv:1:", "Mass")
    refused("column", "a,b\n1,2\n3,4\n", 2, "name the one")


def test_no_row_of_a_column_is_lost():
    refused("column", "mass\n1\n\n3\n", 3, "a number is missing")
    refused("column", 'mass\n""\n2.0\n3.0\n', 2, "a number is missing")
    refused("column", 'mass\n1.0\n2.0\n""\n', 4, "a number is missing")
    refused("column", "1\n2\nunknown\n4\n", 3, "'unknown' is not a number")
    refused("column", "mass\nunknown\n4\n", 2, "'unknown' is not a number")
    assert read("column", "Bodies\nmass\n4\n", "mass") == {(1,): 4}


def test_lists_of_edges():
    def filled(entries):
        return {(i, j): entries.get((i, j), 0) for i in (1, 2, 3) for j in (1, 2, 3)}
    rows = [[*index, weight] for index, weight in WEIGHTS.items()]
    for content in (saved(rows), saved(rows, " ", "{:.18e}"),
                    saved(rows, header=",source,target,weight", labels="012")):
        assert read("sparse", content) == filled(WEIGHTS), content
    for content in (saved(WEIGHTS, "\t", header="# FromNodeId\tToNodeId"),
                    saved(WEIGHTS, " ", end=" {}\n")):
        assert read("sparse", content) == filled(dict.fromkeys(WEIGHTS, 1)), content
    gephi = "Id,Target,Source,Type,Weight\n7,2,1,a,0.5\n8,1,3,a,2\n9,2,2,a,-4\n"
    assert read("sparse", gephi, "source", "target", "weight") == filled(WEIGHTS)
    assert read("sparse", gephi, "source", "target") == filled(dict.fromkeys(WEIGHTS, 1))


def test_faulty_lists_of_edges():
    refused("sparse", "1,2\n2,1\n\n1,2\n", 4, "1, 2 is also listed on line 1")
    refused("sparse", "1,2\n2,1.5\n", 2, "whole number")
    refused("sparse", "1,2\n0,1\n", 2, "index 0 is out of range", "counts from 0")
    refused("sparse", "from,to,weight\n1,2,\n", 2, "column 'weight' is empty")
    refused("sparse", "1,2,3,4\n", 1, "4 columns")
    refused("sparse", "id,source,target\n1,1,2\n2,2,1\n", 1, "'target'", "name the columns")
    refused("sparse", "1 2 {'weight': 3}\n2 1 {'weight': 4}\n", 1, "not a number")
    refused("sparse", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 5\n", 1,
            "Matrix Market")
    odec("check", 'param A = sparse("d.csv")\nstate x = 0\nx\' = A[1, 1]', code=2).says("'const'")


def test_an_index_out_of_range_is_traced_to_its_line():
    write("edges.csv", "from,to\n1,2\n2,3\n3,400\n4,1\n")
    write("next.csv", "next\n" + "1\n" * 2 + "400\n" + "1\n" * 297)
    for n in (4, 300):
        states = f"\nstate x[i] = i for i in 1..{n}\nx[i]' = {{}} for i in 1..{n}"
        for data, rate, place in (
                ('sparse("edges.csv")', f"sum(A[i, j]*x[j] for j in 1..{n})", "edges.csv:4"),
                ('column("next.csv")', "x[A[i]]", "next.csv:4")):
            odec("check", f"const A = {data}" + states.format(rate), code=2).says(
                place, "400", "out of range")


def test_an_entry_that_is_never_read_draws_a_warning():
    write("edges.csv", "1,1\n1,0\n1,2\n")
    for ends, line in ("1..2", 2), ("0..1", 3):
        odec("check", f"""const A = sparse("edges.csv")
            state x[i] = 1 for i in 0..2
            x[i]' = sum(A[i, j]*x[j] for j in {ends}) for i in 0..2""").says(
            f"edges.csv:{line}:", "never read")


def test_a_graph_from_a_file_that_changes():
    """On a ring with springs to the k-th neighbours, a cosine decays at its own rate."""
    n = 300
    model = """const A = sparse("ring.csv"), N = size(A)
        state x[i] = cos(20*pi*i/N) for i in 1..N
        x[i]' = sum(A[i, j]*(x[j] - x[i]) for j in 1..N) for i in 1..N
        time 0 to 2"""
    for k, weight in (1, 3), (4, 0.5):
        write("ring.csv", saved([i + 1, (i + way) % n + 1, weight]
                                for i in range(n) for way in (k, -k)))
        row = run(model, *TIGHT).last
        for i in range(1, n + 1):
            exact = cos(20 * pi * i / n) * exp(-4 * weight * (1 - cos(20 * pi * k / n)))
            near(row[f"x[{i}]"], exact, atol=1e-8, what=i)


DENSE = """param W = matrix("w.csv"), y = column("y.csv", "y")
    state x[i] = 0 for i in 1..size(W)
    x[i]' = sum(W[i, j]*y[j] for j in 1..size(W, 2)) - x[i] for i in 1..size(W)
    time 0 to 1"""


def dense_files(shift=0):
    """Returns where DENSE ends."""
    rows = [[sin(i * i + 3 * j + shift) for j in range(40)] for i in range(300)]
    write("w.csv", saved(rows))
    write("y.csv", "name,y\n" + "".join(f"n{j},{j / 8}\n" for j in range(40)))
    return [sum(w * j / 8 for j, w in enumerate(row)) * (1 - exp(-1)) for row in rows]


def ends_at(result, expected):
    for i, value in enumerate(expected, 1):
        near(result.last[f"x[{i}]"], value, atol=1e-8, what=i)


def remove_dense_files():
    for name in ("w.csv", "y.csv"):
        (SCRATCH / name).unlink()


def test_the_cache_sees_new_numbers_in_a_file_of_the_same_shape():
    for shift in (0, 1, 0):
        expected = dense_files(shift)
        ends_at(run(DENSE, *TIGHT), expected)


def test_a_built_simulator_needs_no_files_and_its_data_are_parameters():
    expected = dense_files()
    odec("build", DENSE, "-o", "dense")
    remove_dense_files()
    ends_at(execute(SCRATCH / "dense", *TIGHT), expected)
    expected[1] += (5 - sin(1 + 3 * 8)) * (1 - exp(-1))  # y[9] is 1
    ends_at(execute(SCRATCH / "dense", *TIGHT, "--set", "W[2,9]=5"), expected)


def test_a_shared_library_holds_its_data():
    skip_if_sanitized("Python cannot load a library that needs ASan")
    expected = dense_files()
    odec("build", DENSE, "--shared", "-o", "libdense.so", env={"ODEC_CPU": "baseline"})
    remove_dense_files()
    library = ctypes.CDLL(str(SCRATCH / "libdense.so"))
    library.dense_new.restype, library.odec_get.restype = ctypes.c_void_p, ctypes.c_double
    simulation = ctypes.c_void_p(library.dense_new())
    assert library.odec_advance(simulation, ctypes.c_double(1)) == 0
    for i in (1, 150, 300):
        near(library.odec_get(simulation, f"x[{i}]".encode()), expected[i - 1], atol=1e-4)


def test_emitted_c_has_its_data_beside_it():
    dense_files()
    odec("emit", DENSE, "--standalone", "alone")
    write("out/other", "")
    odec("emit", DENSE, "-o", "out/model.c")
    for folder in (SCRATCH / "alone", SCRATCH / "out"):
        data, = folder.glob("data_*")
        source = (folder / "model.c").read_text()
        assert data.name in source and len(source) < 20000 < 8 * 300 * 40 <= data.stat().st_size
    assert ".incbin" not in odec("emit", "state x[i] = sin(i) for i in 1..999\n"
                                 "x[i]' = x[mod(i*i, 999) + 1] for i in 1..999").out


def test_four_indices_and_their_sizes():
    ranges = "for i in 1..3, j in 0..4, k in -1..4, l in 1..7"
    row = run(f"""state u[i, j, k, l] = 1000*i + 100*j + 10*k + l {ranges}
        u[i, j, k, l]' = if l == 1 then 0 else u[4 - i, j, k, 1] {ranges}
        output sizes = 1000*size(u) + 100*size(u, 2) + 10*size(u, 3) + size(u, 4)
        time 0 to 2""", *TIGHT).last
    assert row.pop("sizes") == 3567 and row.pop("t") == 2 and len(row) == 3 * 5 * 6 * 7
    for name, value in row.items():
        i, j, k, m = map(int, name[2:-1].split(","))
        rate = 0 if m == 1 else 1000 * (4 - i) + 100 * j + 10 * k + 1
        near(value, 1000 * i + 100 * j + 10 * k + m + 2 * rate, rtol=1e-12, what=name)
    odec("check", "state u[1, 1, 1, 1, 1] = 0", code=2).says("four indices")
    odec("check", "state u = [1, 2], x = size(u, 2)", code=2).says("has 1 index")


def test_tables_of_arrays_and_parameters():
    write("knots.csv", "0\n1\n3\n")
    model = """const knots = column("knots.csv")
        param u = [2, 5, 1], top = 4
        table F = step(knots, u)
        table G = linear([0, 1, 3], [0, top, top/2])
        state a = 0, b = 0
        a' = F(t); b' = G(t)
        time 0 to 4"""
    rows = run(model, *TIGHT, "--sweep", "u[2]=5,-1", "--sweep", "top=4,0,10").rows
    assert len(rows) == 6
    for row in rows:
        near(row["a"], 2 + 2 * row["u[2]"] + 1, atol=1e-9)
        near(row["b"], row["top"] * (0.5 + 1.5 + 0.5), atol=1e-9)
    run(model, "--table", f"F={write('f.csv', '0,1')}", code=2).says("F", "parameters")
    for table, phrase in ("[0, top], [1, 2]", "constants"), ("[0, 1], u", "2 times but 3 values"):
        odec("check", model.replace("knots, u", table), code=2).says("model.ode:3:", phrase)


def test_a_sweep_and_noise_over_a_long_loop():
    """Each state is an Ornstein-Uhlenbeck process with a noise of its own."""
    n = 2000
    rows = run(f"""param k = 1, s = 0
        noise w[i] for i in 1..{n}
        state x[i] = i/{n} for i in 1..{n}
        x[i]' = -k*x[i] + s*w[i] for i in 1..{n}
        time 0 to 1""", "--final", "--sweep", "k=1,2", "--sweep", "s=0,0.5", "--seed", 1,
               "--step", 0.005).rows
    assert len(rows) == 4
    for row in rows:
        k, spread = row["k"], row["s"] * ((1 - exp(-2 * row["k"])) / (2 * row["k"]))**0.5
        errors = [row[f"x[{i}]"] - i / n * exp(-k) for i in range(1, n + 1)]
        near(statistics.mean(errors), 0, atol=2e-3 + 4 * spread / n**0.5)
        near(statistics.stdev(errors), spread, rtol=4 / (2 * n)**0.5, atol=2e-3)


def test_a_million_states():
    ranges = "for i in 1..100, j in 1..100, k in 1..100"
    row = run(f"""state u[i, j, k] = i*j + k {ranges}
        u[i, j, k]' = if k == 1 then 0 else u[j, i, 1] {ranges}
        time 0 to 1""", "--final", "--method", "euler", "--step", 0.5, "--select", "u[7,90,100]")
    near(row.last["u[7,90,100]"], 730 + 631, rtol=1e-12)


main()

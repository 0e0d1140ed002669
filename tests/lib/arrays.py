"""Random models made of arrays, with every kind of index, range and sum that the language has."""
import random

HEAD = """param p = 0.7
table F = linear([-1, 0, 0.5, 2], [0.3, -0.2, 0.4, 0.1])
bend(a, b) = a/(1 + b^2)
const A = sparse("edges.csv")
param W = matrix("w.csv")
const partner = column("nodes.csv", "partner")
time 0 to 0.5"""


class ArrayModel:
    """`text` reads `files`. With `slips`, an index now and then leaves its array."""

    def __init__(self, seed, slips=False):
        self.chance = chance = random.Random(seed)
        self.slips = slips
        self.n, self.m = n, m = chance.randint(6, 9), chance.randint(3, 6)
        pairs = [(i, j) for i in range(1, n + 1) for j in range(1, n + 1)]
        self.files = {
            "edges.csv": "from,to,weight\n" + "".join(
                f"{i},{j},{chance.uniform(0.1, 1):.3f}\n" for i, j in chance.sample(pairs, 2 * n)),
            "w.csv": "".join(",".join(f"{chance.uniform(-1, 1):.3f}" for _ in range(n)) + "\n"
                             for _ in range(n)),
            "nodes.csv": "name,partner\n" + "".join(
                f"n{i},{chance.randint(1, n)}\n" for i in range(n))}
        self.lists, self.grids = ["x", "y"], ["u"]
        self.lines = [HEAD, f"const N = {n}, M = {m}",
                      "const c[i] = 1 + i/N for i in 1..N",
                      "param k[i] = if i < 3 then p else 1/i for i in 1..N",
                      f"param q = [{', '.join(str(chance.randint(1, 9) / 9) for _ in range(n))}]",
                      "state x[i] = sin(i), y[i] = if i == 2 then x[1] else 1 + cos(3*i)/2"
                      " for i in 1..N",
                      "state u[i, j] = if i*j < 7 then k[i] else j/9 for i in 1..N, j in 1..M",
                      "state z = sum(q[i] for i in 1..N)/N", "discrete fired = 0"]
        self.add_definitions()
        self.add_equations()
        self.add_events()
        self.lines += [f"output o[i] = {self.term(['i'], [], 2)} for i in 1..N",
                       f"output top = max({self.term(['i'], [], 1)} for i in 1..N), a"]
        self.text = "\n".join(self.lines)

    def pick(self, *options):
        return self.chance.choice(options)

    def index(self, variables, size):
        if not variables:
            return self.pick("1", "2", size)
        i, j = self.pick(*variables), self.pick(*variables)
        if self.slips and self.chance.random() < 0.03:
            return self.pick(f"{i} + 1", f"{i} + {j} - 2", f"{i}/2")
        return self.pick(i, i, i, i, f"mod({i}, {size}) + 1", f"max({i} - 1, 1)",
                         f"min({i} + 2, {size})", f"{size} + 1 - {i}", f"ceil({i}/2)", "2",
                         f"mod({i} + {j}, {size}) + 1", f"abs({i} - {j}) + 1",
                         f"partner[{i}]" if size == "N" else i)

    def element(self, rows, columns):
        i, name = self.index(rows, "N"), self.pick(*self.lists)
        guarded = f"(if {i} > 1 then {name}[{i} - 1] else p)"
        return self.pick(f"{name}[{i}]", f"{name}[{i}]", guarded, "z",
                         f"{self.pick(*self.grids)}[{i}, {self.index(columns, 'M')}]")

    def coefficient(self, rows):
        i, j = self.index(rows, "N"), self.index(rows, "N")
        return self.pick("p", "0.4", f"k[{i}]", f"c[{i}]", f"q[{i}]", f"W[{i}, {j}]",
                         f"A[{i}, {j}]", f"({i})/N", f"({i} > {j})", "cos(t)")

    def total(self, rows, columns, depth):
        j, i = f"j{len(rows)}", self.pick(*rows or ["3"])
        term = self.term([*rows, j, j], columns, depth - 1)
        return self.pick(
            f"sum({term} for {j} in 1..N)/N", f"sum({term} for {j} in 1..{i} - 1)/N",
            f"sum({term} for {j} in 1..N where {j} != {i})/N",
            f"sum({term} for {j} in 1..N where mod({j}, 2) == 0)/N",
            f"sum({term} for {j} in max(1, {i} - 1)..min(N, {i} + 1))/3",
            f"sum(A[{i}, {j}]*({term}) for {j} in 1..N)",
            f"sum((A[{j}, {i}] + A[{i}, {j}])*({term}) for {j} in 1..N)/2",
            f"sum({term} for {j} in 1..N where A[{i}, {j}] != 0)/2",
            f"sum(({term})*u[{j}, l{j}] for {j} in 1..N, l{j} in 2..M)/(N*M)")

    def term(self, rows, columns, depth):
        if depth == 0:
            return self.element(rows, columns)
        a, b = (self.term(rows, columns, depth - 1) for _ in range(2))
        if len(rows) < 4 and self.chance.random() < 0.25:
            return self.total(rows, columns, depth)
        i, j = self.index(rows, "N"), self.index(rows, "N")
        return self.pick(f"({a} - {b})", f"{self.coefficient(rows)}*{a}", f"sin({a})*cos({b})",
                         f"({self.coefficient(rows)}*{a} + {b}/2)", f"tanh({a})", f"bend({a}, {b})",
                         f"(if {i} < {j} then {a} else {b})", f"(if {i} == 3 then {a} else 1)",
                         f"max({a}, 0.31)", f"F({a} + 0.013)", f"(t > 0.21*c[{i}])*{a}")

    def add_definitions(self):
        self.lines.append(f"a[i] = {self.term(['i'], [], 2)} for i in 1..N")
        self.lists.append("a")
        self.lines += self.pick(
            ["b[1] = z", f"b[i + 1] = {self.term(['i'], [], 1)} for i in 1..N-1"],
            ["b[i] = x[i] for i in 1..N where mod(i, 3) == 0",
             "b[i] = y[i]/2 for i in 1..N where mod(i, 3) != 0"],
            ["b[i] = x[i]/3 + if i > 1 then b[i-1]/2 else 0 for i in 1..N"])
        self.lists.append("b")
        self.lines += [f"v[i, j] = {self.term(['i'], ['j'], 1)}"
                       " for j in 1..M, i in 1..N where i > j",
                       "v[i, j] = u[i, j] for i in 1..N, j in i..M"]
        self.grids.append("v")

    def add_equations(self):
        def rate(variable="i"):
            return self.term([variable], [], 2)
        self.lines.append(f"z' = {self.term([], [], 2)} - z")
        self.lines += self.pick([f"x[i]' = {rate()} for i in 1..N"],
                                [f"x[1]' = {rate('1')}", f"x[i]' = {rate()} for i in 2..N"],
                                [f"x[i]' = {rate()} for i in 1..N where mod(i, 2) == 1",
                                 f"x[i]' = {rate()} for i in 1..N where mod(i, 2) == 0"])
        self.lines += self.pick(
            [f"y[i]' = {rate()} + x[i]'/3 for i in 1..N"],
            [f"d/dt(c[i]*(2 + sin(z))*y[i]) = {rate()} for i in 1..N"],
            ["y[1]' = -y[1]", f"d/dt(k[i]*(2 + cos(t))*y[i]) = {rate()} for i in 2..N"],
            [f"d/dt(y[i] + y[i]^3/9 + x[i]/2) = {rate()} for i in 1..N"],
            ["0 = y[i] + tanh(y[i])/3 - c[i]*x[i] for i in 1..N"])
        self.lines.append(f"u[i, j]' = {self.term(['i'], ['j'], 2)} for i in 1..N, j in 1..M")

    def add_events(self):
        self.lines.append(self.pick(
            f"at 0.23 {{ x[i] = {self.term(['i'], [], 1)} for i in 2..N; fired = 1 }}",
            "at i/17 { z = z/2 + x[i]; fired = fired + i; u[i, j] = 0.1 for j in 1..M }"
            " for i in 1..N",
            "when x[i] > 0.6 { x[i] = 0.1; fired = fired + 1 } for i in 1..N",
            "when sum(x[i]^2 for i in 1..N) > N/2 + 0.3 { fired = fired + 1 }",
            "when max(x[i] for i in 1..N) > 1.04 { fired = fired + 1 }"))

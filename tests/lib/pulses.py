"""Pulses composed at random from the built-ins, and their integrals by quadrature."""
import math
from bisect import bisect
from itertools import accumulate

# Each is zero at Z = 0, and grows away from there.
DISTANCES = ["Z^2", "Z*Z", "Z^4", "abs(Z)", "abs(Z)^1.5", "hypot(Z, 1) - 1", "sqrt(1 + Z^2) - 1",
             "2*log(1 + Z^2)", "Z*tanh(Z)", "Z*atan(Z)", "Z*asinh(Z)", "Z*erf(Z)", "max(Z, -2*Z)",
             "cbrt(Z^4)", "Z^4/(1 + Z^2)", "Z*atan2(Z, 1)", "3*log10(1 + Z^6)"]
# Each dies away as R grows.
FALLS = ["exp(-R)", "2^(-R)", "1/(1 + R)^3", "(1 + R)^-2.5", "1/cosh(R)", "1 - tanh(R)", "erfc(R)",
         "max(0, 1 - R)", "clamp(2 - R, 0, 1)", "1/(1 + exp(R - 3))", "R*exp(-R)", "(R < 1)",
         "1 + cos(min(R, pi))", "pi/2 - atan(R^3)", "log1p(exp(-R))", "1/exprel(R)",
         "sqrt(max(0, 1 - R))", "1/(1 + R^9)", "-expm1(-1/(0.1 + R)^3)", "sin(pi/(1.5 + R)^3)"]
# Each rises from one level to another.
STEPS = ["tanh(Z)", "erf(Z)", "1/(1 + exp(-Z))", "atan(Z^3)", "Z/sqrt(1 + Z^2)", "clamp(Z, -1, 1)",
         "1/(1 + 10^(-Z))", "Z/(1 + abs(Z))"]
RIPPLES = ["2 + sin(3*atan(Z))", "1 + cos(4*tanh(Z))^2", "1.5 + tanh(Z)", "2 + Z/(1 + Z^2)"]


def unbounded(function):
    def value(x):
        try:
            return function(x)
        except OverflowError:
            return math.inf
    return value


FUNCTIONS = {**vars(math), "exp": unbounded(math.exp), "cosh": unbounded(math.cosh),
             "exprel": unbounded(lambda x: math.expm1(x) / x if x else 1),
             "cbrt": lambda x: x**(1 / 3), "clamp": lambda x, low, high: min(max(x, low), high),
             "ten_to": unbounded(lambda x: 10.0**x)}


def random_pulse(pick):
    """A formula in z, of a width near 1."""
    def shifted(formula, by):
        return "(" + formula.replace("Z", f"(z - {by})" if by else "z") + ")"

    def bell(by):
        return "(" + pick.choice(FALLS).replace("R", shifted(pick.choice(DISTANCES), by)) + ")"

    step = pick.choice(STEPS)
    return pick.choice((
        bell(0), bell(0), f"{bell(0)}*{bell(0.25)}", f"{bell(0)} + {bell(7)}",
        f"{bell(0)}*{shifted(pick.choice(RIPPLES), 0)}", f"{bell(0)}^{pick.choice((2, 3, 12))}",
        f"{shifted(step, 0)} - {shifted(step, pick.choice((1, 3, 10)))}"))


def antiderivative(pulse):
    """By the midpoint rule in asinh(z), for |z| up to 1e8."""
    function = eval("lambda z: " + pulse.replace("10^", "ten_to").replace("^", "**"), FUNCTIONS)
    edges = [math.sinh(19.2 * (k / 12000)**3) for k in range(-12000, 12001)]
    sums = [0, *accumulate((b - a) * function((a + b) / 2) for a, b in zip(edges, edges[1:]))]

    def integral(z):
        k = bisect(edges, z) - 1
        return sums[k] + (z - edges[k]) * function((z + edges[k]) / 2)
    return integral

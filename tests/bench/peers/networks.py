#!/usr/bin/python3
"""The networks of the benchmark in NumPy, solved by SciPy.

Usage: networks.py PROBLEM METHOD RTOL ATOL OUTPUT N:N:1. Data files lie beside the output.
"""
import importlib
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"
np: Any = importlib.import_module("numpy")
integrate: Any = importlib.import_module("scipy.integrate")

Problem = tuple[Callable[[float, Any], Any], Any, float]  # the right side, the start and the end


def phases(n: int) -> tuple[Any, Any]:
    i = np.arange(1, n + 1)
    return 2 * np.pi * np.mod(0.618034 * i, 1), np.tan(2.5 * ((i - 0.5) / n - 0.5))


def oscillators(n: int, folder: Path) -> Problem:
    start, own = phases(n)
    return lambda t, x: own + 2 / n * np.sin(x - x[:, None]).sum(axis=1), start, 5


def graph(n: int, folder: Path) -> Problem:
    start, own = phases(n)
    i, j = np.loadtxt(folder / "edges.csv", dtype=int, delimiter=",", unpack=True) - 1
    return lambda t, x: own + 0.5 * np.bincount(i, np.sin(x[j] - x[i]), n), start, 5


def rates(n: int, folder: Path) -> Problem:
    weights = np.loadtxt(folder / "weights.csv", delimiter=",")
    return lambda t, x: weights @ np.tanh(x) - x, np.sin(np.arange(1, n + 1)), 20


def bodies(n: int, folder: Path) -> Problem:
    i = np.arange(1, n + 1)
    masses = (1 + i % 3) / (2 * n)

    def right_side(t: float, state: Any) -> Any:
        places = state[:3 * n].reshape(3, n)
        gaps = places[:, None, :] - places[:, :, None]
        squares = np.einsum("kij,kij->ij", gaps, gaps) + 0.01
        pulls = masses / (squares * np.sqrt(squares))
        return np.concatenate([state[3 * n:], np.einsum("kij,ij->ki", gaps, pulls).ravel()])

    return right_side, np.concatenate([
        (1 + i / n) * np.cos(i), (1 + i / n) * np.sin(i), 0.3 * np.sin(3 * i),
        -np.sin(i) / 2, np.cos(i) / 2, np.zeros(n)]), 3


def main() -> None:
    name, method, rtol, atol, output, size = sys.argv[1:]
    problems = {each.__name__: each for each in (oscillators, graph, rates, bodies)}
    right_side, start, end = problems[name](int(size.partition(":")[0]), Path(output).parent)
    before = time.perf_counter()
    result = integrate.solve_ivp(right_side, (0, end), start, method.removeprefix("scipy-"),
                                 rtol=float(rtol), atol=float(atol))
    print(f"seconds={time.perf_counter() - before}", file=sys.stderr)
    result.y[:, -1].tofile(output)
    sys.exit(not result.success)


main()

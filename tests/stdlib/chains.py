"""Independent values, from Markov chains written out by hand and the renewal equation. Times are in hours."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from math import ceil, exp, log2
from typing import Any

YEAR = 8760.0
LOST = "lost"
STEPS = 200  # of the renewal equation

# From a state, each way out: its rate and the state it leads to. A rate of 0 is no way out.
Chain = Callable[[Any], Iterable[tuple[float, Any]]]
Life = Callable[[float], float]  # the chance of lasting so many hours
Matrix = list[list[float]]


def explore(chain: Chain, start: Any) -> Matrix:
    """The rates between states; state 0 is LOST and state 1 the start."""
    states = [LOST, start]
    ways = []
    for source, state in enumerate(states):
        for rate, target in chain(state) if source else []:
            if rate > 0 and target != state:
                if target not in states:
                    states.append(target)
                ways.append((source, states.index(target), rate))
    rates = [[0.0] * len(states) for _ in states]
    for source, target, rate in ways:
        rates[source][target] += rate
    return rates


def mean_time(chain: Chain, start: Any = 0) -> float:
    """To the first loss, by removing one state after another in exact arithmetic."""
    rates = [[Fraction(rate) for rate in row] for row in explore(chain, start)]
    times = [Fraction(1)] * len(rates)
    for last in range(len(rates) - 1, 1, -1):
        out = sum(rates[last][:last])
        for i in range(1, last):
            if share := rates[i][last] / out:
                times[i] += share * times[last]
                for j in range(last):
                    rates[i][j] += share * rates[last][j]
    return float(times[1] / rates[1][0])


def multiply(a: Matrix, b: Matrix) -> Matrix:
    return [[sum(x * y for x, y in zip(row, column)) for column in zip(*b)] for row in a]


def loss_probability(chain: Chain, time: float, start: Any = 0) -> float:
    """By uniformisation over a short step, which is then doubled up to `time`."""
    rates = explore(chain, start)
    size = len(rates)
    fastest = max(map(sum, rates))
    doublings = max(0, ceil(log2(fastest * time)))
    scale = time / 2**doublings
    for i, row in enumerate(rates):
        row[i] = fastest - sum(row)
    term = step = [[exp(-fastest * scale) * (i == j) for j in range(size)] for i in range(size)]
    for k in range(1, size + 20):
        term = [[x * scale / k for x in row] for row in multiply(term, rates)]
        step = [[x + y for x, y in zip(*rows)] for rows in zip(step, term)]
    for _ in range(doublings):
        step = multiply(step, step)
    return step[1][0]


def birth_death(width: int, tolerates: int, fail: Callable[[int], float],
                repair: Callable[[int], float]) -> Chain:
    """With k disks down, each of the others fails at `fail(k)`, and one comes back at `repair(k)`."""
    return lambda k: [((width - k) * fail(k), k + 1 if k < tolerates else LOST),
                      (repair(k) if k else 0, k - 1)]


def k_of_n(width: int, tolerates: int, mttf: float, mttr: float) -> Chain:
    return birth_death(width, tolerates, lambda k: 1 / mttf, lambda k: k / mttr)


def any_pattern(size: int, lost: Callable[[frozenset[int]], bool], mttf: float, mttr: float) -> Chain:
    """Every disk on its own, starting from `frozenset()`: the state is the set of failed disks."""
    def ways(down: frozenset[int]) -> Iterable[tuple[float, Any]]:
        for i in range(size):
            if i in down:
                yield 1 / mttr, down - {i}
            else:
                yield 1 / mttf, LOST if lost(down | {i}) else down | {i}
    return ways


def failures(life: Life, horizon: float) -> list[float]:
    """A slot's expected failures in each step, by the renewal equation."""
    step = horizon / STEPS
    again = [life(max(0, k - 0.5) * step) - life((k + 0.5) * step) for k in range(STEPS)]
    found: list[float] = []
    for k in range(STEPS):
        first = life(k * step) - life((k + 1) * step)
        found.append((first + sum(n * again[k - j] for j, n in enumerate(found))) / (1 - again[0]))
    return found


def life_spans(probability: Callable[[float], float]) -> list[float]:
    """The times at which `probability` reaches 1e-1 to 1e-5, by bisection of the logarithm."""
    spans = []
    for nines in range(1, 6):
        low, high = 1e-9, 1e4
        for _ in range(32):
            middle = (low * high) ** 0.5
            low, high = (middle, high) if probability(middle) < 10**-nines else (low, middle)
        spans.append(low)
    return spans

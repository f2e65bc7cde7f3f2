"""Resch and Volvovski, on reliability models for highly fault-tolerant storage systems."""

from collections.abc import Iterator
from math import exp, factorial
from typing import Any

from cases import Case, main
from chains import LOST, YEAR, birth_death, k_of_n, loss_probability, mean_time

FOLDER = "examples/studies/resch/"
K_OF_N = FOLDER + "k_of_n.nines"
CHEN = 1e8**7 * factorial(9) / factorial(16)  # 10 of 16, with an MTTF of 1e8 MTTR
SIX_OF_TEN = ["width=10", "needed=6", "ratio=20"]


def read_errors(only_what_is_left: bool) -> float:
    """Second failures in ten years, which come evenly over the first one's rebuild."""
    down = 24 / 100024
    critical = 10 * down * (1 - down) ** 9 * 9 / 100000 * 10 * YEAR
    return critical * (1 - ((1 - exp(-0.64)) / 0.64 if only_what_is_left else exp(-0.64)))


def batch(state: tuple[int, int | None]) -> Iterator[tuple[float, Any]]:
    """Failed and defective disks of 10+1; None before the first failure."""
    down, defective = state
    if defective is None:
        yield from [(11e-5 * 0.01, (1, 10)), (11e-5 * 0.99, (1, 0))]
        return
    yield down / 24, (0, defective)
    yield defective * (1e-5 + 1 / 168), LOST if down else (1, defective - 1)
    yield (11 - down - defective) * 1e-5, LOST if down else (1, defective)


CASES = [
    Case("one crew gives Chen's value", K_OF_N, {"first_loss": CHEN, "chen": CHEN}, ["ratio=1e8", "crews=1"]),
    Case("unlimited crews give Angus's", K_OF_N, {"first_loss": 720 * CHEN, "angus": 720 * CHEN}, ["ratio=1e8"]),
    Case("6 of 10 at a low ratio", K_OF_N, {"first_loss": 4491.17, "exact": 4491.17, "angus": 4136.67}, SIX_OF_TEN),
    Case("Angus's is the time between losses", K_OF_N, {"mtbdl() / mttr": 4136.67}, SIX_OF_TEN),
    # For independent disks the long-run rate of losses depends only on the means.
    *(Case(f"between losses, {setting}", K_OF_N, {"mtbdl() / mttr": 4136.67}, [*SIX_OF_TEN, setting], precision=0.03)
      for setting in ("fixed=true", "shape=1.5")),
    Case("fixed repairs at a high ratio", K_OF_N, {"first_loss": mean_time(k_of_n(10, 2, 1500, 1))},
         ["width=10", "needed=8", "ratio=1500", "fixed=true"], tolerance=0.005, precision=0.03),
    *(Case(f"read errors, only what is left {left}", FOLDER + "read_errors.nines",
           {"read_errors": read_errors(left), "reads_clean": 0.5273}, [f"only_what_is_left={left}".lower()],
           tolerance=0.002, precision=0.02) for left in (False, True)),
    *(Case(f"tenfold correlation, {parity} parities", FOLDER + "correlated.nines",
           {"time_to_loss": mean_time(birth_death(10 + parity, parity, lambda k: 10**k / 1e5, lambda k: k / 24))},
           [f"parity={parity}"]) for parity in (2, 5)),
    Case("a bad batch", FOLDER + "batch.nines", {"five_years": loss_probability(batch, 5 * YEAR, (0, None))},
         ["parity=1"]),
]

if __name__ == "__main__":
    main(CASES)

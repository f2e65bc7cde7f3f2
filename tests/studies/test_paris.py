"""Pâris and Schwarz, "On the Possibility of Small, Service-Free Disk-Based Storage Systems"."""

from math import comb, exp, expm1, gamma

from cases import Case, main
from chains import LOST, life_spans, loss_probability

FOLDER = "examples/studies/paris/"

# The last block of Table 4, whose other blocks print as few as one digit.
TABLE_4 = {0.8: [0.2688, 0.0837, 0.0296, 0.0110, 0.0041], 0.9: [0.3304, 0.1170, 0.0465, 0.0192, 0.0081],
           1.1: [0.4365, 0.1868, 0.0878, 0.0426, 0.0210], 1.2: [0.4813, 0.2210, 0.1106, 0.0571, 0.0298]}
TABLE_3 = {100000: [0.38633, 0.15181, 0.06613, 0.02979, 0.01347],
           10000: [0.38625, 0.15161, 0.06568, 0.02879, 0.01132],
           1000: [0.38547, 0.14964, 0.06120, 0.01972, 0.00345]}
TABLE_5_UPPER = {10: [0.6061, 0.1756, 0.0702, 0.0307, 0.0139],
                 100: [3.3224, 0.4472, 0.1129, 0.0385, 0.0154],
                 1000: [30.9729, 3.0845, 0.4294, 0.1033, 0.0309],
                 10000: [307.5440, 29.4659, 3.0620, 0.4276, 0.1022]}
TABLE_5_LOWER = {10: [0.7778, 0.1565, 0.0440, 0.0134, 0.0042],
                 100: [6.3051, 0.7303, 0.1523, 0.0430, 0.0131],
                 1000: [61.6189, 6.0071, 0.7258, 0.1519, 0.0429],
                 10000: [614.762, 58.7713, 5.9793, 0.7253, 0.1518]}


def sealed(data: int, parity: int, shape: float) -> Case:
    """Tables 1, 2 and 4 print few digits, so this holds them to their closed form."""
    def lost(time: float) -> float:
        dead, width = -expm1(-((time * gamma(1 + 1 / shape)) ** shape)), data + parity
        return sum(comb(width, k) * dead**k * (1 - dead) ** (width - k) for k in range(parity + 1, width + 1))

    return Case(f"sealed {data}+{parity}, shape {shape}", FOLDER + "sealed.nines",
                {"life_spans": life_spans(lost)}, [f"code=[{data}, {parity}]", f"shape={shape}"])


def printed(model: str, table: dict[int, list[float]], last_digit: float) -> list[Case]:
    return [Case(f"{model}, ratio {ratio}", FOLDER + model, {"life_spans": spans}, [f"ratio={ratio}"],
                 margin=last_digit) for ratio, spans in table.items()]


def mishaps(down: int) -> list[tuple[float, object]]:
    return [(4 - down, down + 1)] if down < 2 else [(2 + 100 * 0.01, LOST), (100 * 0.99, 0)]


CASES = [
    *(sealed(*code, shape) for code in [(1, 0), (1, 1), (1, 2), (2, 2)] for shape in (0.8, 0.9, 1, 1.1, 1.2)),
    sealed(1, 3, 1),
    *(Case(f"Table 4, shape {shape}", FOLDER + "sealed.nines", {"life_spans": spans}, [f"shape={shape}"], margin=1e-4)
      for shape, spans in TABLE_4.items()),
    Case("two mirrors", FOLDER + "two_mirrors.nines",
         {"life_spans": life_spans(lambda time: 1 - (1 - (1 - exp(-time)) ** 2) ** 2)}),
    *printed("reorganizing.nines", TABLE_3, 1e-5),
    *printed("emergency.nines", TABLE_5_UPPER, 1e-4),
    *printed("two_state.nines", TABLE_5_LOWER, 1e-4),
    Case("mishaps", FOLDER + "emergency.nines",
         {"life_spans": life_spans(lambda time: loss_probability(mishaps, time))}, ["mishap=1%"]),
    # From the renewal equation. The paper's approximation gives 6.3051, 0.7303 and 0.1523.
    Case("a truly fixed exchange", FOLDER + "emergency.nines",
         {"life_spans": [3.28754, 0.439446, 0.107855, 0.034898, 0.013811]}, ["fixed=true"], precision=0.03),
]

if __name__ == "__main__":
    main(CASES)

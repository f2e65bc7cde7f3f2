"""Elerath's thesis on RAID reliability with latent defects. Losses are in 1,000 groups."""

from math import exp, gamma, prod

from cases import Case, main
from chains import STEPS, YEAR, Life, failures, k_of_n, loss_probability

FOLDER = "examples/studies/elerath/"

# From the renewal equations: Table 6, and Table 8 with a defect on any drive counting.
TABLE_6 = {1: 0.2764, 2: 0.1843, 3: 0.3832, 4: 0.2555}
TABLE_8 = {11: [789.2, 597.6, 427.9, 282.4, 163.9, 75.19], 12: [45.09, 33.17, 23.06, 14.77, 8.316, 3.695],
           13: [98.13, 72.33, 50.39, 32.35, 18.25, 8.132], 14: [5.300, 3.887, 2.692, 1.716, 0.959, 0.420]}
ANOTHER_DRIVE = [743.9, 556.2, 391.1, 251.0, 138.8, 57.31]  # case 11
WIDTHS = [14, 12, 10, 8, 6, 4]
TABLE_4_HOURS = [*range(730, 8761, 730), *range(13140, 35041, 4380), *range(43800, 87601, 8760)]
RESTORE = 6 + 12 * gamma(1.5)


def weibull(shape: float, scale: float) -> Life:
    return lambda time: exp(-((time / scale) ** shape))


FC, ATA = weibull(1.12, 461386), weibull(1.49, 75000)
VINTAGES = [weibull(1.0987, 454440), weibull(1.2162, 125660), weibull(1.4873, 75012)]


def estimate(lives: list[Life], scrub: float, horizon: float = 10 * YEAR, own: bool = False,
             intervals: list[float] | None = None, parity: int = 1) -> float:
    """Good to about 1%: slots are independent, and each has a defect for a steady share of the time."""
    clean = [interval / (interval + scrub) for interval in intervals or [9259] * len(lives)]
    total = 0.0
    for counts in zip(*(failures(life, horizon) for life in lives)):
        down = [n * STEPS / horizon * RESTORE for n in counts]
        for i, n in enumerate(counts):
            others_down = sum(down) - down[i]
            survivors_clean = prod(clean) / (1 if own else clean[i])
            if parity == 1:
                total += n * (others_down + (1 - others_down) * (1 - survivors_clean))
            else:
                total += n * others_down * (1 - survivors_clean / clean[i])
    return 1000 * total


def scrub_mean(scale: float, least: float) -> float:
    return least + scale * gamma(4 / 3)


def simulated(model: str, expected: float, *settings: str, tolerance: float = 0.015) -> Case:
    return Case(f"{model}, {', '.join(settings)}", f"{FOLDER}{model}.nines", {"ddfs": expected}, list(settings),
                tolerance=tolerance, precision=0.03)


def group(expected: float, *settings: str) -> Case:
    return simulated("group", expected, *settings, tolerance=0.001)


FORTNIGHT = scrub_mean(336, 6)


def case_7(years: float) -> float:
    return estimate([FC] * 8, FORTNIGHT, years * YEAR)


def cleared_losses() -> float:
    """Case 5 with instant rebuilds: a failure loses data if another disk has had a defect since the last one."""
    fail, defect, horizon = 8 / 461386, 7 / 9259, 10 * YEAR
    both = fail + defect
    return fail * defect / both * (horizon - (1 - exp(-both * horizon)) / both)

CASES = [
    Case("Table 4", FOLDER + "validation.nines", {
        "by_chain": [loss_probability(k_of_n(14, 1, 500000, 48), time) for time in TABLE_4_HOURS],
        "by_mttdl": [time / 28617216 for time in TABLE_4_HOURS]}),
    *(group(losses, f"case={case}") for case, losses in TABLE_6.items()),
    group(1496, "case=5"),
    group(1222, "case=6"),
    group(251.0, "case=7"),
    simulated("group", estimate([FC] * 8, scrub_mean(168, 6)), "case=8"),
    simulated("group", estimate([FC] * 8, scrub_mean(12, 0)), "case=9"),
    group(32.35, "case=10", "own_defect=true"),
    *(group(losses, f"case={case}", f"width={width}", "own_defect=true")
      for case, row in TABLE_8.items() for width, losses in zip(WIDTHS, row)),
    *(group(losses, "case=11", f"width={width}") for width, losses in zip(WIDTHS, ANOTHER_DRIVE)),
    Case("by cause", FOLDER + "group.nines", {
        '1000 * losses(10 y, cause: "disk failures")': TABLE_6[4],
        '1000 * losses(10 y, cause: "latent defect")': 251.0 - TABLE_6[4]}, precision=0.1),
    Case("the mean cumulative function and the ROCOF", FOLDER + "group.nines", {
        "[1000 * losses(k * 1 y) for k in [2, 8]]": [case_7(2), case_7(8)],
        "[1000 * loss_rate(k * 1 y) * 1 y for k in [2, 8]]": [case_7(k + 0.5) - case_7(k - 0.5) for k in (2, 8)],
    }, tolerance=0.015, precision=0.03),
    Case("a loss clears the other defects", FOLDER + "group.nines", {"ddfs": 1000 * cleared_losses()},
         ["case=5", "clear=true"], tolerance=0.002),
    *(simulated("group", estimate([FC] * width, FORTNIGHT), f"width={width}") for width in (2, 25)),
    *(simulated("group", estimate([weibull(shape, 461386)] * 8, scrub_mean(168, 6)), "case=8",
                f"life=weibull(shape: {shape}, scale: 461386 h)") for shape in (0.8, 2)),
    simulated("group", estimate([FC] * 8, FORTNIGHT, parity=2), "parity=2"),
    *(simulated("field", estimate([life] * width, scrub_mean(scrub, 3), 13140, own=True), f"ata={ata}",
                f"width={width}", f"scrub={scrub} h", "own_defect=true")
      for ata, life in {"false": FC, "true": ATA}.items() for width in (14, 16) for scrub in (12, 48, 168)),
    simulated("slots", estimate(VINTAGES * 3, FORTNIGHT), "population=vintage_by_slot"),
    simulated("slots", estimate([lambda t: sum(life(t) for life in VINTAGES) / 3] * 9, FORTNIGHT),
              "population=mixed_vintages"),
    simulated("slots", estimate([lambda t: FC(t) * ATA(t)] * 9, FORTNIGHT), "population=competing_risks"),
    simulated("raid4", estimate([FC] * 7 + [weibull(1.12, 461386 / 2)], FORTNIGHT,
                                intervals=[9259] * 7 + [9259 / 2]), "work=2"),
]

if __name__ == "__main__":
    main(CASES)

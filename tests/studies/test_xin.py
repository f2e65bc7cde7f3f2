"""Xin, Schwarz and Miller, "Disk Infant Mortality in Large Storage Systems"."""

from math import exp

from cases import Case, main
from chains import LOST, YEAR, mean_time

FOLDER = "examples/studies/xin/"
MONTH = 730
IDEMA = [0.5, 0.35, 0.25, 0.2, 0.222917]
REBUILD = {(False, False): 5.63, (False, True): 0.516, (True, False): 8.39, (True, True): 0.921}


def squared_rate(first: int, last: int, replaced: dict[int, float] | None = None, oldest: bool = False) -> float:
    """The integral over some months of a slot's failure rate squared, with four-state disks.

    Overlapping failures come at a rate in proportion to it. `replaced` is the share of the disks
    renewed at the end of each month, either at random or from the `oldest`, which are burnt in.
    """
    new, burning, total = 1.0, 0.0, 0.0
    for hour in range(last * MONTH):
        if share := (replaced or {}).get(hour / MONTH):
            new, burning = (new + share, burning) if oldest else (new + share * (1 - new), burning * (1 - share))
        rate = 0.350385e-5 * new + 0.636888e-5 * burning + 0.198788e-5 * (1 - new - burning)
        total += rate**2 * (hour >= first * MONTH)
        new, burning = (new + rate - (0.350385e-5 + 53.45 / YEAR) * new,
                        burning + 53.45 / YEAR * new - (0.636888e-5 + 3.04 / YEAR) * burning)
    return total


def farm_loss(size: int, raid5: bool, farm: bool, guarded: int) -> float:
    """A second failure finds half of the first one's chunks still missing."""
    ordered_pairs = size * (5 * 5 * 4 if raid5 else 20 * 2)  # stripes for each disk, times width * (width - 1)
    return 1 - exp(-ordered_pairs * REBUILD[raid5, farm] / 2 * squared_rate(guarded, 72))


def farm_case(size: int, raid5: bool, farm: bool, guarded: int = 0, clusters: int = 1) -> Case:
    settings = [f"size={size}", f"raid5={raid5}".lower(), f"farm={farm}".lower(), f"guarded={guarded} months",
                f"clusters={clusters}"]
    return Case("farm, " + ", ".join(settings), FOLDER + "farm.nines",
                {"six_years": farm_loss(size, raid5, farm, guarded)}, settings, tolerance=0.01, precision=0.06)


def constant_rate(percent: float) -> float:
    rate = percent * 1e-5
    return mean_time(lambda k: [(3000 * rate, 1)] if k == 0 else [(6, 0), (2999 * rate, LOST)])


def static(raid5: bool, farm: bool, printed: float) -> Case:
    return Case(f"Table 4, static, {printed}", FOLDER + "farm.nines", {"six_years": printed},
                [f"raid5={raid5}".lower(), f"farm={farm}".lower()], tolerance=0.01, precision=0.08)


def adaptive(raid5: bool, guarded: int, printed: float) -> Case:
    """The paper's 20,000 missions leave a 95% margin."""
    return Case(f"Table 4, adaptive, {printed}", FOLDER + "farm.nines", {"six_years": printed},
                [f"raid5={raid5}".lower(), "farm=true", f"guarded={guarded} months"],
                margin=1.96 * (printed / 20000) ** 0.5, precision=0.1)


def replacement(plan: str, months: int, replaced: dict[int, float]) -> Case:
    """Two of the 120 disks share a stripe with a chance that falls as the first is rebuilt."""
    shared = 2400 / (120 * 119 / 2)
    overlap = 336 * (1 - (1 - exp(-shared)) / shared)
    return Case(f"Table 3, {plan}, every {months} months", FOLDER + "replacement.nines",
                {"ten_years": 120 * 119 * overlap * squared_rate(0, 120, replaced, oldest=plan == "by_age")},
                [f"plan={plan}", f"period={months} months"], tolerance=0.025, precision=0.01)


def density(month: int) -> float:
    """Of the first loss in 1,000 disks with 4+1 and no FARM, for each year."""
    rate = 1000 * 100 * REBUILD[True, False] / 2 * squared_rate(month - 1, month + 1) * 6
    return rate * exp(-1000 * 100 * REBUILD[True, False] / 2 * squared_rate(0, month))


CASES = [
    Case("Table 2, IDEMA", FOLDER + "hazards.nines", {"rates": IDEMA}, ["life=xin_idema"]),
    Case("Table 2, three states", FOLDER + "hazards.nines",
         {"rates": [0.5, 0.347508, 0.253143, 0.199810, 0.222917]}, tolerance=1e-4),
    Case("Table 2, four states", FOLDER + "hazards.nines",
         {"rates": [0.500108, 0.349901, 0.250027, 0.1999988, 0.222917]}, ["life=xin_four_state"], tolerance=0.0015),
    *(Case(f"the {life} hazard", FOLDER + "hazards.nines", {"mean_hazard(0, 72)": 0.222917e-5}, [f"life={life}"])
      for life in ("linear", "spline")),
    # From the 6,001-state chain, solved in high precision.
    Case("Figure 4", FOLDER + "cohort.nines", {"time_to_loss": 119439.9661}),
    *(Case(f"Figure 4, {life}", FOLDER + "cohort.nines", {"time_to_loss": constant_rate(percent)}, [f"life={life}"])
      for life, percent in {"all_new": 0.618059, "all_burnt_in": 0.198044, "constant": 0.222917}.items()),
    static(False, False, 0.27935),
    static(False, True, 0.0296),
    static(True, False, 0.7053),
    static(True, True, 0.1255),
    adaptive(False, 6, 0.0196),
    adaptive(False, 12, 0.0172),
    adaptive(True, 6, 0.0912),
    adaptive(True, 12, 0.0796),
    Case("Figure 5", FOLDER + "farm.nines", {"[loss_density(m * 1 month) * 1 y for m in [6, 24]]": [density(6), density(24)]},
         ["size=1000", "raid5=true"], tolerance=0.03, precision=0.1),
    replacement("concentrated", 1, {60: 1}),
    replacement("by_age", 1, {month: 1 / 60 for month in range(61, 120)}),
    replacement("random", 2, {month: 1 / 30 for month in range(62, 120, 2)}),
    farm_case(10000, raid5=False, farm=False, guarded=6),
    farm_case(10000, raid5=True, farm=False, guarded=12),
    farm_case(1000, raid5=True, farm=False),
    farm_case(10000, raid5=True, farm=False, clusters=10),
]

if __name__ == "__main__":
    main(CASES)

"""Layouts, against hand-written chains and counts of failure patterns."""

from collections.abc import Callable
from itertools import combinations
from math import comb, exp

from cases import Case, main
from chains import LOST, YEAR, Chain, any_pattern, k_of_n, loss_probability, mean_time

DISK = "Disk(life: from_mttf(1000 h))"
REPAIR = "exponential(mean: 50 h)"


def repaired(layout: str, width: int, chain: Chain, start: object = 0) -> Case:
    model = f"part disks[{width}] = {DISK}\nuse {layout}\nuse HotSpare(disks, {REPAIR})"
    return Case(layout, model, {"mttdl()": mean_time(chain, start)})


def burst(layout: str, parts: str, size: int, share: float, disks: str = "disks") -> Case:
    """`share` of the patterns of `size` failures lose data."""
    model = f"let disk = Disk(never)\npart {parts}\nuse {layout}\nuse Burst({disks}, {size})"
    return Case(f"{layout}, {size} failures", model, {"loss_probability(1 h)": share})


def grouped(layout: str, groups: int, width: int, size: int, lost: Callable[[list[int]], bool]) -> Case:
    """`lost` is given the number of failures in each group."""
    patterns = list(combinations(range(groups * width), size))
    fatal = sum(lost([sum(i // width == g for i in down) for g in range(groups)]) for down in patterns)
    parts = f"groups[{groups}] = Group(disk, {width})"
    return burst(layout, parts, size, fatal / len(patterns), "groups.disks")


def random_stripes(size: int, width: int, tolerates: int, stripes: float, down: int) -> float:
    """The chance that `down` failures lose at least one of the stripes."""
    safe = sum(comb(down, j) * comb(size - down, width - j) for j in range(tolerates + 1))
    return 1 - (safe / comb(size, width)) ** stripes


def hashed(placement: str, size: int, down: int, share: float, tolerance: float) -> Case:
    """One real placement differs from the mean over all placements by up to `tolerance`."""
    case = burst(f"StripeList(disks, {placement}, tolerates: 2)", f"disks[{size}] = disk", down, share)
    case.precision, case.tolerance, case.engine = 0.03, tolerance, "simulate"
    return case


def reorganizing(state: str) -> list[tuple[float, str]]:
    """Pâris and Schwarz's Figure 5, with an MTTF of 1,000 h and 100 h to reorganise."""
    return {"whole": [(0.004, "moving")], "moving": [(0.01, "parity"), (0.002, "bare"), (0.001, LOST)],
            "parity": [(0.003, "bare")], "bare": [(0.002, LOST)]}[state]


def latent_mirror(own: bool) -> Chain:
    """The state is the number of disks with defects, or, with one failed, whether the other has any."""
    def ways(state: tuple[str, int]) -> list[tuple[float, object]]:
        kind, k = state
        if kind == "degraded":
            return [(1 / 1000, LOST), (1 / 50, ("whole", k)), (1 / 100 if k else 1 / 300, (kind, 1 - k))]
        harmless = [2, 0 if own else 1, 0][k]
        return [((2 - k) / 300, (kind, k + 1)), (k / 100, (kind, k - 1)),
                (harmless / 1000, ("degraded", 0)), ((2 - harmless) / 1000, LOST)]
    return ways


def latent_case(own: bool) -> Case:
    return Case(f"latent defects, own_defect {own}", f"""
        part disks[2] = Disk(life: from_mttf(1000 h), defects: 1 / 300 h)
        use Raid1(disks)
        use LatentDefects(disks, tolerates: 1, own_defect: {str(own).lower()})
        use HotSpare(disks, {REPAIR})
        use Scrub(disks, exponential(mean: 100 h))
        """, {"mttdl()": mean_time(latent_mirror(own), ("whole", 0))})


CLEAN = exp(-0.16)  # two disks of 1 TB at one error in 1e14 bits
FANO = [{(i + turn) % 7 for i in (0, 1, 3)} for turn in range(7)]
# Two disks fail at 1 h and 31 h, and take 100 h to rebuild: 70% of the first is then left.
STAGGERED = """
    part disks[4] = Disk(never)
    use Burst(disks, 1, time: 1 h)
    use Burst(disks, 1, time: 31 h)
    use spares = HotSpare(disks, 100 h)
    """

CASES = [
    *(repaired(layout, 5, k_of_n(5, tolerates, 1000, 50)) for layout, tolerates in {
        "Parity(disks, tolerates: 2)": 2, "KOfN(disks, needed: 2)": 3, "Replication(disks)": 4,
        "Raid0(disks)": 0, "Raid1(disks)": 4, "Raid5(disks)": 1, "Raid6(disks)": 2, "RaidZ1(disks)": 1,
        "RaidZ2(disks)": 2, "RaidZ3(disks)": 3, "Draid(disks, parity: 2)": 2,
        "Declustered(disks, width: 5, tolerates: 2, stripes: 1)": 2}.items()),
    Case("a layout needs only `failed`, and counts what it stores", """
         device Tape { var failed = false; event wear when not failed rate 1 / y { failed = true } }
         part tapes[2] = Tape()
         use Raid1(tapes, stores: 3 TB)
         """, {"data_lost(1 y)": 3e12 * (1 - exp(-1)) ** 2}),
    grouped("Raid10(groups)", 3, 2, 3, lambda down: max(down) == 2),
    grouped("Raid50(groups)", 3, 3, 3, lambda down: max(down) > 1),
    grouped("Raid60(groups)", 3, 4, 5, lambda down: max(down) > 2),
    grouped("Striped(groups, tolerates: 3)", 2, 5, 5, lambda down: max(down) > 3),
    grouped("TwoLevel(groups, inner: 1, outer: 1)", 3, 4, 5, lambda down: sum(k > 1 for k in down) > 1),
    # Huang and others, "Erasure Coding in Windows Azure Storage": 86% of the patterns decode.
    burst("LocalCode(groups, globals)", "groups[2] = Group(disk, 4)\npart globals[2] = disk", 4,
          30 / 210, "concat(groups.disks, globals)"),
    # Hamming's (7, 4) code has seven words of weight three.
    burst("LinearCode(disks, [[1,0,0,0], [0,1,0,0], [0,0,1,0], [0,0,0,1], [1,1,0,1], [1,0,1,1], [0,1,1,1]])",
          "disks[7] = disk", 3, 7 / 35),
    repaired("StripeList(disks, [[0, 1], [1, 2], [3, 4]], tolerates: 1)", 5,
             any_pattern(5, lambda down: any(s <= down for s in ({0, 1}, {1, 2}, {3, 4})), 1000, 50),
             frozenset()),
    burst("BlockDesign(disks, base: [0, 1, 3])", "disks[7] = disk", 2, 1),
    burst("BlockDesign(disks, base: [0, 1, 3], tolerates: 2)", "disks[7] = disk", 4,
          sum(any(line <= set(down) for line in FANO) for down in combinations(range(7), 4)) / 35),
    burst("Declustered(disks, 5, 2, stripes: 7)", "disks[30] = disk", 6, random_stripes(30, 5, 2, 7, 6)),
    burst("Copysets(disks, 3, scatter: 4)", "disks[60] = disk", 8, random_stripes(60, 3, 2, 40, 8)),
    hashed("hashed_stripes(60, 3, stripes: 100)", 60, 8, random_stripes(60, 3, 2, 100, 8), 0.03),
    hashed("hashed_copysets(60, 3, scatter: 4)", 60, 8, random_stripes(60, 3, 2, 40, 8), 0.03),
    # Some pair of the 40 disks fails together at a rate that depends only on how many pairs share a stripe.
    *(Case(f"{layout} over a year", f"""
           part disks[40] = Disk(from_mttf(20000 h))
           use {layout}
           use HotSpare(disks, 10 h)
           """, {"losses(1 y)": 40 * 39 * 10 * YEAR / 20000**2 * random_stripes(40, 2, 1, 200, 2)},
           tolerance=tolerance, precision=0.02)
      for layout, tolerance in {"Declustered(disks, 2, 1, stripes: 200)": 0.01,
                                "StripeList(disks, hashed_stripes(40, 2, 200), 1)": 0.05}.items()),
    Case("hashed copysets cover every disk", "let sets = hashed_copysets(10, 3, scatter: 2)",
         {"len(sets)": 4, "count(any(any(i == k for i in s) for s in sets) for k in 0..<10)": 10}),
    Case("hashed stripes are even and have no repeats", "let stripes = hashed_stripes(10, 4, 500, seed: 7)", {
        "count(all(count(i == j for j in s) == 1 for i in s) for s in stripes)": 500,
        "[count(any(i == k for i in s) for s in stripes) for k in 0..<10]": [200] * 10,
    }, tolerance=0.17),  # three standard deviations
    # One stripe is lost to t + 1 failures if they are all among its t + 2 disks.
    *(burst(f"AcrossDomains(racks, width: {t + 2}, tolerates: {t}, stripes: 1)", "racks[8] = Group(disk, 2)",
            t + 1, comb(t + 2, t + 1) / comb(16, t + 1), "racks.disks") for t in range(1, 7)),
    # Three of five racks are destroyed; each stripe is on just those one time in ten.
    *(burst(f"AcrossDomains(racks, width: 3, tolerates: 2, stripes: {stripes})", "racks[5] = Group(disk, 3)", 3,
            1 - 0.9**stripes, "racks") for stripes in (1, 4)),
    # With one disk of two failed in each of four racks, a stripe of three is lost one time in eight.
    Case("copies in more racks than a stripe spans", """
         part racks[4] = Group(Disk(never), 2)
         use AcrossDomains(racks, width: 3, tolerates: 2, stripes: 5, stores: 8 TB)
         event strike at 1 h { for r in racks { for d in r.disks take 1 { fire d.fail } } }
         """, {"loss_probability(1 h)": 1 - (7 / 8) ** 5, "data_lost(1 h)": 1e12}),
    Case("declustered stripes count the data they lose", """
         part disks[10] = Disk(never)
         use Declustered(disks, width: 2, tolerates: 1, stripes: 30, stores: 90 TB)
         use Burst(disks, 4)
         """, {"data_lost(1 h)": 90e12 * comb(4, 2) / comb(10, 2)}),
    Case("rebuilt chunks are safe", STAGGERED + "use Declustered(disks, 2, 1, stripes: 1, repair: spares)",
         {"losses(40 h)": 0.7 / comb(4, 2)}, precision=0.02),
    Case("adaptive stripes give up a copy", """
         part disks[6] = Disk(never)
         use AdaptiveDeclustered(disks, width: 2, tolerates: 1, stripes: 3, until: 10 h)
         use HotSpare(disks, 1 h)
         use Burst(disks, 3, time: 1 h)
         use Burst(disks, 2, time: 20 h)
         """, {"losses(5 h)": random_stripes(6, 3, 2, 3, 3),
               "losses(25 h)": random_stripes(6, 3, 2, 3, 3) + random_stripes(6, 2, 1, 3, 2)}, precision=0.02),
    Case("adaptive parity gives up a disk",
         f"part disks[3] = {DISK}\nuse AdaptiveParity(disks, tolerates: 1, until: 500 h)",
         {"loss_probability(400 h)": (1 - exp(-0.4)) ** 3,
          "loss_probability(600 h)": 1 - 3 * exp(-1.2) + 2 * exp(-1.8)}),
    Case("mirrors reorganise",
         f"part pairs[2] = Group({DISK}, 2)\nuse ReorganizingMirrors(pairs, exponential(mean: 100 h))",
         {"loss_probability(300 h)": loss_probability(reorganizing, 300, "whole")}),
    repaired("Raid6(disks) use ReadErrors(disks, tolerates: 2, one_in: 1e14 bit)", 4, lambda k: [
        (k / 50, k - 1), *[[(0.004, 1)], [(0.003 * CLEAN, 2), (0.003 * (1 - CLEAN), LOST)], [(0.002, LOST)]][k]]),
    Case("read errors in what is left",
         STAGGERED + "use ReadErrors(disks, 2, one_in: 1e13 bit, used: 50%, repair: spares)",
         {'losses(40 h, cause: "read error")': 1 - exp(-1.6 * 0.5 * 0.7)}, precision=0.02),
    latent_case(own=False),
    latent_case(own=True),
    repaired("Raid5(disks) use ImperfectCoverage(disks, coverage: 90%)", 4,
             lambda k: [(0.0036, 1), (0.0004, LOST)] if k == 0 else [(0.02, 0), (0.003, LOST)]),
]

if __name__ == "__main__":
    main(CASES)

"""Every example, against a published figure, a hand-written chain or a first-order formula."""

from collections.abc import Iterator
from math import comb, exp, log10
from typing import Any

from cases import Case, main
from chains import LOST, YEAR, any_pattern, k_of_n, loss_probability, mean_time


def home_nas(width: int, parity: int) -> dict[str, Any]:
    """Disks are independent, so each is down with the same chance, for a small share of the time."""
    fail, away = 0.015 / YEAR, 168 + 0.7 * 12e12 / 120e6 / 3600
    down = fail * away / (1 + fail * away)

    def failures_from(k: int) -> float:
        chance = comb(width, k) * down**k * (1 - down) ** (width - k)
        return 6 / width * chance * (width - k) * fail * 5 * YEAR

    unreadable = 1 - exp(-0.7 * (width - parity) * 12e12 * 8e-15)
    return {"pools_lost": failures_from(parity), "files_damaged": failures_from(parity - 1) * unreadable}


def vault(down: int) -> Iterator[tuple[float, Any]]:
    working = 20 - down
    yield from k_of_n(20, 3, YEAR / 0.00405, 156)(down)
    for hit in range(1, working + 1):
        chance = comb(working, hit) * 0.002**hit * 0.998 ** (working - hit)
        yield chance / (5 * YEAR), down + hit if down + hit <= 3 else LOST


def lazy(down: int) -> list[tuple[float, Any]]:
    return [((32 - down) * 0.1 / YEAR, down + 1 if down < 12 else LOST), ((down >= 4) / 72, 0)]


def draid() -> float:
    """With room to spare, three failures within one fixed rebuild time."""
    fail, rebuild = 0.015 / YEAR, 0.8 * 18e12 / (0.7 * 150e6) / 3600 * 9 / 23
    return 4 * 24 * fail * 5 * YEAR * comb(23, 2) * (fail * rebuild) ** 2


def ceph_pool(data: int, parity: int) -> float:
    """The rate of `parity + 1` failures within one backfill, times the chance that they share a group."""
    fail, backfill = 0.02 / YEAR, 0.7 * 16e12 / 10e6 / 3600 * (data + 1) / 191 + 1 / 6
    apart = comb(12, parity + 1) * 16 ** (parity + 1)
    shared = 1 - (1 - comb(data + parity, parity + 1) / apart) ** 4096
    return (parity + 1) * apart * fail * YEAR * (fail * backfill) ** parity * shared


def neighbours(down: frozenset[int]) -> bool:
    return any((i + 1) % 6 in down for i in down)


CASES = [
    # From the renewal equations.
    Case("RAID 6", "examples/raid6.nines", {"loss_probability(10 y)": 2.28812e-08},
         tolerance=0.002, precision=0.02),
    # The formula leaves out the first weeks, in which fewer disks are down.
    Case("home NAS, RAID-Z2", "examples/home_nas.nines", home_nas(6, 2), tolerance=0.01),
    Case("home NAS, mirrors", "examples/home_nas.nines", home_nas(2, 1), ["mirrors=true"], tolerance=0.01),
    Case("dRAID", "examples/draid.nines", {"five_years": draid()}, ["spares=4"], tolerance=0.01, precision=0.03),
    Case("vault", "examples/vault.nines", {"one_year": loss_probability(vault, YEAR)}),
    Case("vault with no power cuts", "examples/vault.nines", {"one_year": 2.843e-11, "backblaze": 7.354e-12},
         ["power_cuts=never"], tolerance=2e-4),
    Case("Ceph-like pool, three copies", "examples/ceph_pool.nines", {"one_year": ceph_pool(1, 2)},
         tolerance=0.02, precision=0.05),
    Case("Ceph-like pool, 8+3", "examples/ceph_pool.nines", {"one_year": ceph_pool(8, 3)}, ["code=[8, 3]"],
         tolerance=0.03, precision=0.05),
    Case("local code, 6+2+2", "examples/local_code.nines", {"patterns": 210, "decodable_patterns": 180}),
    Case("local code, 12+2+2", "examples/local_code.nines", {"patterns": 1820, "decodable_patterns": 1568},
         ["local_data=6"]),
    *(Case(f"copysets, scatter width {scatter}", "examples/copysets.nines",
           {"data_loss": 1 - (1 - comb(50, 3) / comb(5000, 3)) ** (scatter / 2 * 5000 / 3)},
           [f"scatter={scatter}"]) for scatter in (2, 10)),
    Case("lazy repair", "examples/lazy_repair.nines", {"durability": -log10(loss_probability(lazy, 10 * YEAR))}),
    Case("a new layout", "examples/new_layout.nines",
         {"time_to_loss": mean_time(any_pattern(6, neighbours, YEAR / 0.02, 24), frozenset())}, ["width=6"]),
]

if __name__ == "__main__":
    main(CASES)

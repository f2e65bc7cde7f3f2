"""Policies, against hand-written chains and schedules that can be followed on paper."""

from collections.abc import Callable, Iterator
from math import comb, exp
from typing import Any

from cases import Case, main
from chains import LOST, Chain, birth_death, k_of_n, mean_time

Ways = Iterator[tuple[float, Any]]

DISK = "Disk(life: from_mttf(1000 h))"
FAIL, REBUILD, WAIT = 1 / 1000, 1 / 50, 1 / 200  # the rates of DISK, `rebuild` and `wait`
TIMES = "let rebuild = exponential(mean: 50 h)\nlet wait = exponential(mean: 200 h)\n"


def array(policy: str, chain: Chain, start: Any = 0) -> Case:
    """Six disks that tolerate three failures."""
    model = f"{TIMES}part disks[6] = {DISK}\nuse Parity(disks, tolerates: 3)\nuse {policy}"
    return Case(policy, model, {"mttdl()": mean_time(chain, start)})


def repairing(rate: Callable[[int], float]) -> Chain:
    return birth_death(6, 3, lambda k: FAIL, rate)


def pipeline(delayed: bool = False, crews: int = 9, shared: bool = False, spares: int | None = None) -> Chain:
    """The state counts unnoticed, waiting and rebuilding disks, and spares on the shelf."""
    def settle(unnoticed: int, waiting: int, running: int, shelf: int) -> Any:
        if unnoticed + waiting + running > 3:
            return LOST
        started = min(waiting, crews - running, waiting if spares is None else shelf)
        return unnoticed, waiting - started, running + started, 0 if spares is None else shelf - started

    def ways(state: tuple[int, int, int, int]) -> Ways:
        unnoticed, waiting, running, shelf = state
        working = 6 - unnoticed - waiting - running
        yield working * FAIL, settle(unnoticed + delayed, waiting + (not delayed), running, shelf)
        yield unnoticed * WAIT, settle(unnoticed - 1, waiting + 1, running, shelf)
        yield (min(running, 1) if shared else running) * REBUILD, settle(unnoticed, waiting, running - 1, shelf)
        if spares is not None and shelf < max(spares, waiting):
            yield WAIT, settle(unnoticed, waiting, running, max(spares, waiting))
    return ways


def threshold_of_two(state: tuple[int, bool]) -> Ways:
    down, called = state
    yield (6 - down) * FAIL, (down + 1, called or down == 1) if down < 3 else LOST
    yield down * REBUILD * called, (down - 1, down > 1)


def wrong_disk(down: int) -> Ways:
    """Every rebuild that starts, also that of a pulled disk, pulls another one time in ten."""
    for more in range(1, 4 - down):
        yield (6 - down) * FAIL * 0.1 ** (more - 1) * 0.9, down + more
    yield (6 - down) * FAIL * 0.1 ** (3 - down), LOST
    yield down * REBUILD, down - 1


def distributed(state: tuple[int, int]) -> Ways:
    """Failed disks and vacant slots, with room for two."""
    down, vacant = state
    yield (6 - down - vacant) * FAIL, (down + 1, vacant) if down < 3 else LOST
    yield min(down, 2 - vacant) * REBUILD, (down - 1, vacant + 1)
    yield vacant * WAIT, (down, vacant - 1)


def distributed_with_shocks(state: tuple[int, int]) -> Ways:
    """A shock finds nothing in a vacant slot."""
    down, vacant = state
    yield from distributed(state)
    working = 6 - down - vacant
    for hit in range(1, working + 1):
        chance = comb(working, hit) * 0.2**hit * 0.8 ** (working - hit)
        yield WAIT * chance, (down + hit, vacant) if down + hit <= 3 else LOST


def parity_sparing(state: str) -> list[tuple[float, str]]:
    """Two groups of three."""
    return {
        "whole": [(6 * FAIL, "one")],
        "one": [(REBUILD, "merged"), (2 * FAIL, LOST), (3 * FAIL, "one each")],
        "one each": [(REBUILD, "merged, one"), (4 * FAIL, LOST)],
        "merged": [(WAIT, "whole"), (5 * FAIL, "merged, one")],
        "merged, one": [(WAIT, "one"), (4 * FAIL, LOST)],
    }[state]


def lazy(mishap: float) -> Chain:
    return lambda k: [((6 - k) * FAIL, k + 1 if k < 3 else LOST),
                      ((k >= 2) * REBUILD * (1 - mishap), 0), ((k >= 2) * REBUILD * mishap, LOST)]


def shocks(down: int) -> Ways:
    working = 6 - down
    yield from k_of_n(6, 3, 1000, 50)(down)
    for hit in range(1, working + 1):
        chance = comb(working, hit) * 0.2**hit * 0.8 ** (working - hit)
        yield WAIT * chance, down + hit if down + hit <= 3 else LOST


def bad_batch(state: str) -> list[tuple[float, str]]:
    """A mirror whose first failure shows, one time in four, that the other disk is defective."""
    return {
        "untested": [(2 * FAIL * 0.75, "one"), (2 * FAIL * 0.25, "one, defective")],
        "one, defective": [(REBUILD, "defective"), (FAIL + WAIT, LOST)],
        "defective": [(FAIL, "one, defective"), (FAIL + WAIT, "one")],
        "one": [(REBUILD, "good"), (FAIL, LOST)],
        "good": [(2 * FAIL, "one")],
    }[state]


def foreseen(duration: str, copied: float, waited: float) -> Case:
    """A warned disk is `copied` in time with that chance, after a mean of `waited` hours."""
    return Case(f"ProactiveCopy in {duration}", f"""{TIMES}
        part disks[1] = Disk(from_mttf(1000 h), predicted: 60%, warning: wait)
        use Raid0(disks)
        use ProactiveCopy(disks, {duration})
        """, {"mttdl()": (1000 + 0.6 * waited) / (1 - 0.6 * copied)})


def replaced(policy: str, working: dict[int, float]) -> Case:
    """Ten disks that last exactly 100 h; `working` is how many are left at each of some hours."""
    return Case(policy, f"part disks[10] = Disk(life: 100 h)\nuse {policy}",
                {f"expected(10 - count(disks.failed), {time} h)": n for time, n in working.items()},
                precision=0.01)


EMPTY = (0, 0, 0, 0)

CASES = [
    array("HotSpare(disks, rebuild)", k_of_n(6, 3, 1000, 50)),
    array("HotSpare(disks, rebuild, pace: 2 ^ count(disks.failed))", repairing(lambda k: k * 2**k * REBUILD)),
    array("Repair(disks, rebuild, crews: unlimited)", k_of_n(6, 3, 1000, 50)),
    array("Repair(disks, rebuild, crews: 2)", repairing(lambda k: min(k, 2) * REBUILD)),
    array("Repair(disks, rebuild, shared: true, pace: 3)", repairing(lambda k: 3 * REBUILD)),
    array("Repair(disks, rebuild, delay: wait)", pipeline(delayed=True), EMPTY),
    array("Repair(disks, rebuild, spares: 2, restock: wait)", pipeline(spares=2), (0, 0, 0, 2)),
    array("Repair(disks, rebuild, spares: 0, restock: wait)", pipeline(spares=0), EMPTY),
    array("Repair(disks, rebuild, delay: wait, crews: 2, shared: true, spares: 1, restock: wait)",
          pipeline(delayed=True, crews=2, shared=True, spares=1), (0, 0, 0, 1)),
    array("Repair(disks, rebuild, threshold: 2)", threshold_of_two, (0, False)),
    array("Repair(disks, rebuild, wrong_disk: 10%)", wrong_disk),
    array("ManualSpare(disks, arrival: wait, rebuild: rebuild)", pipeline(delayed=True), EMPTY),
    array("DistributedSpare(disks, rebuild, replace: wait, spares: 2)", distributed, (0, 0)),
    array("LazyRepair(disks, threshold: 2, rebuild: rebuild)", lazy(mishap=0)),
    array("EmergencyRepair(disks, threshold: 2, duration: rebuild, mishap: 5%)", lazy(mishap=0.05)),
    array("Shock(disks, wait, probability: 20%) use HotSpare(disks, rebuild)", shocks),
    array("Shock(disks, wait, probability: 20%) use DistributedSpare(disks, rebuild, wait, spares: 2)",
          distributed_with_shocks, (0, 0)),
    Case("a shock needs only `failed` and `fail`", """
         device Tape { var failed = false; event fail when not failed rate 1 / y { failed = true } }
         part tapes[3] = Tape()
         use Shock(tapes, exponential(mean: 1 y), probability: 50%)
         """, {"expected(count(tapes.failed), 1 y)": 3 * (1 - exp(-1.5))}),
    Case("parity sparing", f"""{TIMES}
         part groups[2] = Group({DISK}, 3)
         use Raid50(groups)
         use ParitySpare(groups, rebuild, replace: wait)
         """, {"mttdl()": mean_time(parity_sparing, "whole")}),
    # 9 TB at 100 MB/s is 25 h for one disk and 2.5 h for ten, after the delay of half an hour.
    Case("FARM shares a rebuild among the survivors", """
         part disks[11] = Disk(never, capacity: 9 TB)
         use Burst(disks, 1)
         use farm = Farm(disks, 100 MB/s, delay: 30 min)
         """, {"average(count(disks.failed), 10 h)": 0.3, "occurrences(farm.restore, 10 h)": 1},
         precision=0.01),
    Case("a shock runs the layout's handlers", """
         part disks[3] = Disk(never)
         use Shock(disks, 1 h)
         use ReadErrors(disks, tolerates: 1, one_in: 2 TB)
         """, {"losses(90 min)": 1 - exp(-1)}, precision=0.02),
    Case("a bad batch", f"""{TIMES}
         part disks[2] = {DISK}
         use Raid1(disks)
         use HotSpare(disks, rebuild)
         use BatchFailure(disks, probability: 25%, life: wait)
         """, {"mttdl()": mean_time(bad_batch, "untested")}),
    Case("scrubbing by delay", f"{TIMES}part disks[1] = Disk(never, defects: 1 / 300 h)\nuse Scrub(disks, wait)",
         {"expected(count(disks.latent), 1 y)": 200 / 500}),
    Case("scrubbing by period", "part disks[3] = Disk(never, defects: 1 / 300 h)\nuse PeriodicScrub(disks, 100 h)",
         {"expected(count(disks.latent), 230 h)": 3 * (1 - exp(-0.1))}),
    foreseen("rebuild", copied=0.8, waited=40),
    foreseen("0 h", copied=1, waited=0),
    replaced("ConcentratedReplacement(disks, 90 h)", {500: 10}),
    Case("a planned replacement leaves failed disks to the repair policy",
         "part disks[10] = Disk(life: 100 h)\nuse ConcentratedReplacement(disks, 110 h)",
         {"expected(count(disks.failed), 500 h)": 10}, precision=0.01),
    # Two and a half disks a visit: all ten by 80 h, or four if it starts at 50 h.
    replaced("AgeReplacement(disks, 80 h, period: 20 h)", {500: 10}),
    replaced("AgeReplacement(disks, 80 h, period: 20 h, start: 50 h)", {101: 4}),
    replaced("RandomReplacement(disks, 120 h, period: 30 h)", {101: 10 * (1 - 0.7 * 0.8 * 0.7)}),
]

if __name__ == "__main__":
    main(CASES)

"""Chandy and Banerjee, "Reliability Evaluation of Disk Array Architectures". It prints no results."""

from math import exp, log

from cases import Case, main
from chains import LOST, mean_time

FOLDER = "examples/studies/chandy/"
FAIL = 1 / 40000
IDLE = 17612 / 60 / 3600


def striped(groups: int, width: int, repair: float, stress: float = 1) -> float:
    """The state is the number of groups with a failed disk; more than ten is too rare to count."""
    rate = FAIL * stress
    return mean_time(lambda k: [((groups - k) * width * rate * (k < 10), k + 1), (k / repair, k - 1),
                                (k * (width - 1) * rate, LOST)])


def array(expected: float, *settings: str) -> Case:
    return Case(", ".join(settings), FOLDER + "array.nines", {"time_to_loss": expected}, list(settings))


def block_design(load: float) -> float:
    return striped(1, 16, IDLE * 21 / 36 * exp(load / 144))


def malhotra_trivedi(p: float, a: float) -> float:
    """Equation 2 with the corrected denominator."""
    return (1 / 14 + (8 * (1 + p * (1 - a)) - 1) * FAIL) / (8 * FAIL * ((1 - p) / 14 + 7 * (1 - p * a) * FAIL))


def spare_room(merge: bool) -> float:
    """The state is the failed disks in each group, and which group has the vacant slot."""
    rebuild = IDLE * (17 / 16 * exp(200 / (88 + 13.2 * 16)) if merge else 16 / 17 * exp(200 / (73 + 15.75 * 16)))
    return mean_time(lambda state: {
        "whole": [(16 * FAIL, "one")],
        "one": [(1 / rebuild, "vacant"), (7 * FAIL, LOST), (8 * FAIL, "both")],
        "both": [(1 / rebuild, "vacant, other"), (14 * FAIL, LOST)],
        "vacant": [(1 / 14, "whole"), (7 * FAIL, "vacant, same"), (8 * FAIL, "vacant, other")],
        "vacant, same": [(1 / 14, "one"), (6 * FAIL, LOST), (8 * FAIL, LOST if merge else "vacant, both")],
        "vacant, other": [(1 / 14, "one"), (7 * FAIL, LOST), (7 * FAIL, LOST if merge else "vacant, both")],
        "vacant, both": [(1 / 14, "both"), (13 * FAIL, LOST)],
    }[state], "whole")


CASES = [
    Case("RAID 0", FOLDER + "array.nines", {"time_to_loss": 40000 / 16, "patterson": 40000 / 16}, ["organization=raid0"]),
    array(striped(32, 2, 14), "organization=raid1", "sparing=manual", "size=64"),
    array(striped(1, 1024, 14), "organization=block_design", "sparing=manual", "size=1024"),
    array(striped(2, 512, 14), "sparing=manual", "size=1024"),
    array(striped(2, 8, IDLE * exp(200 / (70 + 15.25 * 16))), "sparing=hot"),
    array(striped(2, 8, IDLE * 17 / 16 * exp(200 / (88 + 13.2 * 16))), "sparing=parity"),
    array(striped(2, 8, IDLE * 16 / 17 * exp(200 / (73 + 15.75 * 16))), "sparing=distributed"),
    array(striped(1, 16, IDLE * exp(200 / (13 * 18))), "organization=block_design"),
    *(array(block_design(load), "organization=block_design", "sparing=parity", f"load={load} / s")
      for load in (25, 200)),
    array(striped(2, 8, 14, stress=1.2), "sparing=manual", "wear=linear"),
    array(striped(2, 8, 14, stress=exp(2)), "sparing=manual", "wear=exponential", "slope=0.01 s"),
    # Equation 1 is first order in the repair time.
    Case("uniform manual repair against equation 1", FOLDER + "array.nines",
         {"time_to_loss": 40000**2 / (2 * 8 * 7 * 14), "patterson": 40000**2 / (2 * 8 * 7 * 14)},
         ["sparing=manual", "exponential_repair=false"], tolerance=0.006, precision=0.02),
    *(Case(f"equation 2, coverage {p}, predicted {a}", FOLDER + "coverage.nines",
           {"time_to_loss": malhotra_trivedi(p, a)}, [f"coverage={p}", f"predicted={a}"])
      for p, a in [(1, 0.5), (0.99, 0), (0.99, 0.5)]),
    *(Case(f"spare room, merge {merge}", FOLDER + "spare_room.nines", {"time_to_loss": spare_room(merge)},
           [f"merge={merge}".lower()]) for merge in (False, True)),
    Case("Muntz and Lui", FOLDER + "muntz_lui.nines",
         {"time_to_loss": striped(2, 8, -17612 / 12.5 * log(1 - 12.5 / 60) / 3600)}),
]

if __name__ == "__main__":
    main(CASES)

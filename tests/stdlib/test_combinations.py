"""Any disk works with any layout and any policies, and the two engines agree on what comes of it."""

import unittest
from itertools import cycle, product

from command import CommandTest

HEAD = """\
import std
let life = from_mttf(2000 h)
let soon = exponential(mean: 100 h)
let late = exponential(mean: 400 h)
measure risk = loss_probability(1500 h)
"""

DISKS = [
    "Disk(life)",
    "Disk(life, defects: 1 / 5000 h, stress: 2)",
    "Disk(life, predicted: 30%, warning: soon)",
    "Disk(hidden_markov(1 / 1000 h, 1 / 3000 h, burn_in: 500 h))",
    "Host(Disk(life), width: 1, life: from_mttf(9000 h))",
]

# Over `disks`, which is the four disks of two `groups`.
LAYOUTS = [
    "Raid6(disks)",
    "Raid5(disks) use LatentDefects(disks, 1) use ImperfectCoverage(disks, 99%)",
    "RaidZ2(disks) use ReadErrors(disks, 2, one_in: 1e14 bit)",
    "Raid10(groups)",
    "ReorganizingMirrors(groups, soon)",
    "AdaptiveParity(disks, 1, until: 500 h)",
    "LinearCode(disks, [[1, 0], [0, 1], [1, 1], [1, 0]])",
    "BlockDesign(disks, [0, 1])",
    "Declustered(disks, 3, 1, stripes: 2)",
    "Copysets(disks, 2, scatter: 1)",
    "AcrossDomains(groups, 2, 1, stripes: 3)",
]

REPAIRS = [
    "HotSpare(disks, soon)",
    "Repair(disks, soon, delay: soon, crews: 1, wrong_disk: 5%)",
    "Repair(disks, soon, spares: 1, restock: late, shared: true)",
    "ManualSpare(disks, late, soon)",
    "DistributedSpare(disks, soon, late)",
    "LazyRepair(disks, 2, soon)",
    "EmergencyRepair(disks, 1, late, mishap: 1%)",
]

OTHERS = [
    "Shock(disks, late, probability: 5%)",
    "Shock(groups, from_mttf(9000 h), probability: 20%)",
    "Burst(disks, 1, time: 700 h)",
    "BatchFailure(disks, 10%, late)",
    "ConcentratedReplacement(disks, 600 h)",
    "RandomReplacement(disks, 1200 h, period: 300 h)",
]

# These reach into a disk, so a host cannot stand in for one.
UPKEEP = ["Scrub(disks, late)", "PeriodicScrub(disks, 400 h)", "ProactiveCopy(disks, soon)"]


def model(disk, *uses):
    return f"{HEAD}part groups[2] = Group({disk}, 2)\nlet disks = groups.disks\n" + "".join(f"use {u}\n" for u in uses)


class Combinations(CommandTest):
    def test_every_disk_layout_and_repair_load_together(self):
        texts = [model(*three, other) for three, other in zip(product(DISKS, LAYOUTS, REPAIRS), cycle(OTHERS))]
        texts += [model(disk, LAYOUTS[1], repair, *UPKEEP) for disk, repair in product(DISKS[:-1], REPAIRS)]
        self.nines("check", *(self.write(f"{k}.nines", text) for k, text in enumerate(texts)))

    def test_the_engines_agree(self):
        lists = zip(cycle(DISKS), LAYOUTS * 2, cycle(REPAIRS), cycle(OTHERS), cycle(UPKEEP))
        for disk, *uses, upkeep in lists:
            text = model(disk, *uses, *([] if disk.startswith("Host") else [upkeep]))
            with self.subTest(text):
                self.nines("run", self.write("both.nines", text), "--engine", "both", "--precision", "3%", "--threads", 1)

    def test_a_policy_given_no_disks_does_nothing(self):
        policies = [*REPAIRS, *OTHERS, *UPKEEP, "ParitySpare(groups, soon, late)", "AgeReplacement(disks, 1 y)",
                    "Farm(disks, 10 MB/s)"]
        idle = [policy.replace("(disks", "([]").replace("(groups", "([]") for policy in policies]
        risks = [self.first_run(self.write("idle.nines", model(DISKS[0], LAYOUTS[0], *uses)))["measures"]["risk"]
                 for uses in ([], idle)]
        self.assert_close(risks[1]["value"], risks[0]["value"])


if __name__ == "__main__":
    unittest.main()

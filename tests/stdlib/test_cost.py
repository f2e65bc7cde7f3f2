"""A library model lumps and vectorises as well as the reference model that was written by hand."""

import re
import unittest

from command import ROOT, CommandTest

STUDIES = ROOT / "examples/studies"

WIDE_CODE = """
part disks[20] = Disk(elerath_fc_life)
use KOfN(disks, needed: 17)
use HotSpare(disks, elerath_restore)
measure ten_years = losses(10 y)
"""

LOCAL_CODE = """
let disk = Disk(from_afr(2%))
part groups[2] = Group(disk, 7)
part globals[2] = disk
use LocalCode(groups, globals)
use HotSpare(concat(groups.disks, globals), exponential(mean: 24 h))
measure time_to_loss = mttdl()
"""

# The library's form of each: a study with its settings, or a model's text.
TWINS = {
    "cohort": [STUDIES / "xin/cohort.nines"],
    "declustered_farm": [STUDIES / "xin/farm.nines"],
    "emergency_repair": [STUDIES / "paris/emergency.nines"],
    "k_of_n": [STUDIES / "resch/k_of_n.nines", "--set", "width=10", "--set", "needed=8"],
    "latent_defects": [STUDIES / "elerath/group.nines"],
    "local_code": LOCAL_CODE,
    "no_repair": [STUDIES / "paris/sealed.nines", "--set", "shape=1.2"],
    "reorganizing_mirrors": [STUDIES / "paris/reorganizing.nines"],
    "wide_code": WIDE_CODE,
}

# The library's mirrors also turn back into mirrors after a repair.
EXTRA_EVENTS = {"reorganizing_mirrors": 1}


class Cost(CommandTest):
    def shape(self, *model):
        """The size of the chain if there is one, and the kernel's machine, clocks and skipped cycles."""
        chain = re.findall(r"[\d,]+ states, [\d,]+ transitions", self.nines("explain", *model))
        kernel = self.nines("explain", *model, "--engine", "simulate")
        machine, clocks = re.search(r"(lanes|event queue):.* ([\d,]+) clocks", kernel).groups()
        return {"chain": chain, "machine": machine, "cycles": kernel.count("cycles:")}, int(clocks.replace(",", ""))

    def test_each_twin_has_the_same_chain_and_kernel(self):
        for name, twin in TWINS.items():
            with self.subTest(name):
                model = [self.write("twin.nines", "import std" + twin)] if isinstance(twin, str) else twin
                shape, clocks = self.shape(*model)
                by_hand, most_clocks = self.shape(ROOT / f"tests/models/{name}.nines")
                self.assertEqual(shape, by_hand)
                self.assertLessEqual(clocks, most_clocks + EXTRA_EVENTS.get(name, 0))


if __name__ == "__main__":
    unittest.main()

"""Arguments that make no sense are errors at the user's line, not quiet wrong numbers."""

import unittest

from command import CommandTest

PARTS = """\
import std
let disk = Disk(from_afr(1%))
part disks[4] = disk
part groups[3] = Group(disk, 3)
"""

REFUSED = {
    "part x = Disk(never, predicted: 40)": "`predicted` must be",
    "part x = Disk(never, capacity: -1 TB)": "cannot be negative",
    "part x = Group(disk, 2, tolerates: 2)": "`tolerates` must be",
    "part x = Rack(Host(disk, 2), 2, tolerates: 2)": "`tolerates` must be",
    "use Raid6(disks[0..<2])": "more disks than",
    "use Parity(disks, -1)": "cannot be negative",
    "use KOfN(disks, needed: 5)": "`needed` must be",
    "use Striped(groups, tolerates: 3)": "each group must have more disks",
    "use TwoLevel(groups, inner: 1, outer: 3)": "`outer` must be",
    "use LocalCode(groups, disks, local: 3)": "more disks than `local`",
    "use LinearCode(disks, [[1], [1]])": "one row for each disk",
    "use ReorganizingMirrors(groups, 1 h)": "two groups of two",
    "use Declustered(disks, 5, 1, 10)": "wider than the number of disks",
    "use Declustered(disks, 2, 2, 10)": "`tolerates` must be",
    "use Declustered(disks, 2, 1, 0)": "`stripes` must be",
    "use Copysets(disks, 1, scatter: 2)": "`width` must be at least 2",
    "use AcrossDomains(groups, 4, 1, 10)": "wider than the number of domains",
    "part racks[9] = Group(disk, 2) use AcrossDomains(racks, 9, 7, 10)": "at most 6",
    "part racks = [Group(disk, 2), Group(disk, 3)] use AcrossDomains(racks, 2, 1, 10)": "equal numbers",
    "use StripeList(disks, [[0, 1], [2]], 1)": "each stripe must have more disks",
    "use ReadErrors(disks, 0, 1e14 bit)": "`tolerates` must be from 1",
    "use ReadErrors(disks, 1, 1e14 bit, used: 70)": "`used` must be",
    "use LatentDefects(disks, 4)": "`tolerates` must be from 1",
    "use ImperfectCoverage(disks, 99)": "`coverage` must be",
    "use Repair(disks, 1 h, crews: 0)": "`crews` must be",
    "use Repair(disks, 1 h, spares: -1)": "`spares` cannot be negative",
    "use Repair(disks, 1 h, threshold: 5)": "`threshold` must be",
    "use ManualSpare(disks, 1 h, 1 h, wrong_disk: 2)": "`wrong_disk` must be",
    "use DistributedSpare(disks, 1 h, 1 h, spares: 0)": "`spares` must be",
    "use ParitySpare(groups, 1 h, 1 h)": "two groups",
    "use Farm(disks, 10 MB/s, spread: 0)": "`spread` must be",
    "use LazyRepair(disks, 5, 1 h)": "`threshold` must be",
    "use EmergencyRepair(disks, 2, 1 h, mishap: 5)": "`mishap` must be",
    "use Shock(disks, 1 y, probability: 5)": "`probability` must be",
    "use Burst(disks, 5)": "`failures` must be",
    "use BatchFailure(disks, 5, 1 h)": "`probability` must be",
    "use AgeReplacement(disks, 1 week)": "`period` cannot be longer",
    "use RandomReplacement(disks, 1 week)": "`period` cannot be longer",
}


class Misuse(CommandTest):
    def test_each_is_refused_at_its_line(self):
        for line, saying in REFUSED.items():
            with self.subTest(line):
                message = self.refuses("check", self.write("bad.nines", PARTS + line), saying=saying)
                self.assertRegex(message, r"^bad\.nines:5:")
                self.assertEqual(message.count("error:"), 1, message)


if __name__ == "__main__":
    unittest.main()

"""What each release saved still opens whole. A folder's files were written by that release with RUN, and never change."""

import json
import re
import shutil
import unittest
from pathlib import Path

from command import NINES, CommandTest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/pool.nines"))
RUN = ("--cpu", "baseline", "--sampling", "plain", "--missions", 200_000, "--sweep", "spares=1,2")
HELD = {"0.1.0": 263_666}


class Released(CommandTest):
    def each_release(self):
        self.assertEqual([release.name for release in RELEASES], list(HELD))
        for release in RELEASES:
            shutil.copytree(release, self.folder, dirs_exist_ok=True)
            yield release.name, json.loads(self.read("pool.json"))

    def test_saved_results(self):
        for _, saved in self.each_release():
            compared = self.json("diff", "pool.json", "pool.nines", *RUN)["runs"]
            self.assertEqual(len(compared), 2)
            for old, run in zip(saved["runs"], compared):
                for key in ("value", "low", "high"):
                    self.assertEqual([measure["old"][key] for measure in run["measures"]], old["measures"]["risk"][key])
                self.assertEqual([measure["exceeds_error"] for measure in run["measures"]], [False, False])
                self.assertEqual(run["requirements"], [{"title": "one nine", "old": "holds", "new": "holds"}])

    def test_checkpoints(self):
        for name, saved in self.each_release():
            done = self.call(NINES, "run", "pool.nines", *RUN, "--format", "json", "--checkpoint", "pool.ckpt")
            self.assertIn(f"holds {HELD[name]:,} missions", done.stderr)
            self.assertEqual(json.loads(done.stdout)["runs"], saved["runs"])
            # Saved batches that were not taken up would now stand beside new ones.
            again = self.call(NINES, "run", "pool.nines", *RUN, "--checkpoint", "pool.ckpt")
            self.assertEqual(re.search(r"holds (\S+)", again.stderr)[1], self.missions_of_a_whole_run())

    def missions_of_a_whole_run(self):
        for _ in range(2):
            done = self.call(NINES, "run", "pool.nines", *RUN, "--checkpoint", "new.ckpt")
        return re.search(r"holds (\S+)", done.stderr)[1]


if __name__ == "__main__":
    unittest.main()

"""What each release saved still opens whole. A folder's files were written by that release, and never change."""

import json
import re
import shutil
import unittest
from pathlib import Path

from command import NINES, CommandTest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/pool.nines"))
RUN = ("--cpu", "baseline", "--sampling", "plain", "--missions", 200_000, "--sweep", "spares=1,2")
HELD = {"0.1.0": 263_666, "0.2.0": 51_951}
FIRMWARE = 1.003e-09  # the losses of firmware.nines, by the renewal equation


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
                for measure in run["measures"]:
                    then = measure["old"]
                    self.assertLessEqual(abs(measure["new"]["value"] - then["value"]), 2 * (then["high"] - then["low"]))
                self.assertEqual(run["requirements"], [{"title": "one nine", "old": "holds", "new": "holds"}])

    def test_checkpoints(self):
        for name, saved in self.each_release():
            done = self.call(NINES, "run", "pool.nines", *RUN, "--format", "json", "--checkpoint", "pool.ckpt")
            self.assertIn(f"holds {HELD[name]:,} missions", done.stderr)
            self.assertNotIn("weighted", done.stderr)
            for new, old in zip(json.loads(done.stdout)["runs"], saved["runs"]):
                self.assert_alike(new["measures"]["risk"], old["measures"]["risk"])
            # Saved batches that were not taken up would now stand beside new ones.
            again = self.call(NINES, "run", "pool.nines", *RUN, "--checkpoint", "pool.ckpt")
            self.assertEqual(re.search(r"holds (\S+)", again.stderr)[1], self.missions_of_a_whole_run())

    def test_weighted_missions_of_the_first_release_are_done_again(self):
        """That release found these losses 500 times too rare."""
        shutil.copytree(RELEASES[0], self.folder, dirs_exist_ok=True)
        run = ("run", "firmware.nines", "--cpu", "baseline", "--format", "json", "--checkpoint", "firmware.ckpt")
        done = self.call(NINES, *run)
        self.assertIn("weighted ones are done again, because", done.stderr)
        self.assert_close(json.loads(done.stdout)["runs"][0]["measures"]["m"]["value"], FIRMWARE, 0.03)
        again = self.call(NINES, *run)
        self.assertNotIn("done again", again.stderr)
        self.assertEqual(again.stdout, done.stdout)

    def test_weighted_missions_of_later_releases_are_kept(self):
        for release in RELEASES[1:]:
            shutil.copytree(release, self.folder, dirs_exist_ok=True)
            run = ("run", "firmware.nines", "--cpu", "baseline", "--format", "json", "--checkpoint", "firmware.ckpt")
            done = self.call(NINES, *run)
            self.assertIn("resuming from", done.stderr)
            self.assertNotIn("done again", done.stderr)
            self.assert_close(json.loads(done.stdout)["runs"][0]["measures"]["m"]["value"], FIRMWARE, 0.03)

    def test_every_model_loads(self):
        for model in Path(__file__).parent.glob("*/*.nines"):
            with self.subTest(model):
                self.nines("check", model)

    def test_models_give_what_was_saved(self):
        """MODEL.QUESTION.json is the result of MODEL.nines, with the flag of that name."""
        for path in Path(__file__).parent.glob("*/*.*.json"):
            with self.subTest(path):
                whole = json.loads(path.read_text())
                (saved,) = whole["runs"]
                model = path.with_name(path.name.split(".")[0] + ".nines")
                settings = [f"--sweep={name}={saved['params'][name]}" for name in whole.get("swept", [])]
                (run,) = self.json("diff", path, model, "--precision", "5%", *settings)["runs"]
                self.assertEqual(len(run["measures"]), len(saved["measures"]))
                for both, old in zip(run["measures"], saved["measures"].values()):
                    self.assertEqual(both["old"]["value"], old["value"])
                    slack = sum(side["high"] - side["low"] for side in (both["old"], both["new"]))
                    self.assertLessEqual(abs(both["new"]["value"] - old["value"]), 2 * slack + 1e-6 * old["value"])

    def assert_alike(self, new, old):
        """A seed's digits may change between releases."""
        for value, saved, low, high in zip(new["value"], old["value"], old["low"], old["high"]):
            self.assertLessEqual(abs(value - saved), 2 * (high - low))

    def missions_of_a_whole_run(self):
        for _ in range(2):
            done = self.call(NINES, "run", "pool.nines", *RUN, "--checkpoint", "new.ckpt")
        return re.search(r"holds (\S+)", done.stderr)[1]


if __name__ == "__main__":
    unittest.main()

"""Models in which a rare way to a loss hides beside an easier one. truth.json says how each value was found."""

import json
import unittest
from pathlib import Path

from command import CommandTest

HERE = Path(__file__).resolve().parent
CASES = json.loads((HERE / "truth.json").read_text())
PRECISION = 0.04
# Six standard errors, so that no change of the random streams fails a test by chance.
HALF_WIDTHS = 3


class Truth(CommandTest):
    def measure(self, model, *flags, code=0):
        return self.first_run(model, "--engine", "simulate", *flags, code=code)["measures"]["m"]

    def assert_right(self, got, truth, error=0.003):
        half = (got["high"] - got["low"]) / 2
        self.assert_close(got["value"], truth, HALF_WIDTHS * half / truth + error)

    def with_measure(self, name, text):
        model = (HERE / f"{name}.nines").read_text()
        return self.write("model.nines", model[: model.index("measure m")] + text)

    def test_each_model(self):
        self.assertEqual(sorted(CASES), sorted(path.stem for path in HERE.glob("*.nines")))
        for name, case in CASES.items():
            with self.subTest(name):
                got = self.measure(HERE / f"{name}.nines", "--precision", PRECISION)
                self.assert_right(got, case["value"], case["error"])
                self.assertLessEqual(got["high"] - got["low"], 2.1 * PRECISION * got["value"])

    def test_a_verdict_waits_for_the_hidden_way(self):
        model = self.with_measure("mirrored_raid6", "require nines(10 y) >= 16\nrequire nines(10 y) >= 17\n")
        verdicts = [each["verdict"] for each in self.first_run(model, code=1)["requirements"]]
        self.assertEqual(verdicts, ["holds", "fails"])

    def test_plain_sampling_makes_room_for_a_large_amount_that_it_has_not_met(self):
        name = "data_lost_raid6_coverage"
        got = self.measure(HERE / f"{name}.nines", "--sampling", "plain", "--missions", 100_000)
        self.assertGreater(got["high"], 0.7 * CASES[name]["value"])

    def test_precision_is_the_measures(self):
        truth = CASES["avail_nines"]["value"]
        up = "average(available(disks, 1), 1 y)"
        for measure, scale in ((f"100 - 100 * {up}", 100), (f"10 ^ log10(1 - {up})", 1), (f"-({up} - 1)", 1)):
            with self.subTest(measure):
                got = self.measure(self.with_measure("avail_nines", f"measure m = {measure}\n"), "--precision", 0.05)
                self.assert_right(got, scale * truth)
                self.assertLessEqual(got["high"] - got["low"], 0.105 * got["value"])

    def test_an_interval_stays_within_what_is_possible(self):
        model = self.with_measure("avail_nines", "measure m = average(available(disks, 3), 1 y)\n")
        got = self.measure(model)
        self.assertTrue(0.98 < got["low"] <= got["high"] <= 1, got)

    def test_terms_that_cancel_fall_short(self):
        model = self.with_measure("avail_nines", "measure m = average(count(disks.failed), 1 y) - 8.214e-5\n")
        self.assertIn("shortfall", self.measure(model, "--time-limit", "1s", code=3))


if __name__ == "__main__":
    unittest.main()

"""--find and --sensitivity, against closed forms."""

import unittest
from math import exp, log

from command import MIRROR, SINGLE, CommandTest

SAFE = SINGLE + "require loss_probability(10 h) < 1%\n"
SAFE_LIFE = -10 / log(0.99)


class Find(CommandTest):
    def find(self, model, span, *flags, code=0):
        return self.first_run(self.write("m.nines", model), "--find", span, *flags, code=code)["find"]

    def test_a_real_value_is_found_to_four_digits(self):
        found = self.find(SAFE, "life=1 day..1 y")
        self.assertTrue(found["fails"]["value"] < SAFE_LIFE < found["holds"]["value"])
        self.assertEqual((found["fails"]["source"], found["holds"]["source"]), ("41.45 days", "41.46 days"))
        self.nines("run", "m.nines", "--set", "life=" + found["holds"]["source"])

    def test_a_size_is_whole(self):
        found = self.find(MIRROR + "require mttdl() > 1e7 h\n", "copies=1..9")
        self.assertEqual((found["fails"]["source"], found["holds"]["source"]), ("3", "4"))

    def test_a_threshold_is_whole_and_a_factor_is_not(self):
        model = MIRROR.replace("all(disks.failed)", "count(disks.failed) > spare").replace("mean: mttf", "mean: k * mttf")
        model += "param spare = 1\nparam k = 1\nrequire mttdl() > 1e5 h\n"
        self.assertEqual(self.find(model, "spare=0..4", "--set", "copies=5")["holds"]["source"], "2")
        self.assert_close(self.find(model, "k=1..4")["holds"]["value"], (-1.5 + (1.5**2 + 4 * 50 * 100) ** 0.5) / 100, 1e-3)

    def test_a_range_may_start_at_zero_and_be_a_rate(self):
        model = SAFE.replace("life = 100 h", "wear = 1 / y").replace("after exponential(mean: life)", "rate wear")
        self.assert_close(self.find(model, "wear=0 / h..1 / h")["holds"]["value"], 1 / SAFE_LIFE, 1e-3)

    def test_it_says_when_nothing_changes(self):
        self.write("m.nines", SAFE)
        self.assertIn("never change: they hold", self.nines("run", "m.nines", "--find", "life=1 y..9 y"))
        self.assertIn("never change: they fail", self.nines("run", "m.nines", "--find", "life=1 h..9 h", code=1))

    def test_a_change_between_ends_that_agree(self):
        self.write("m.nines", SINGLE + "require mttdl() > 50 h and mttdl() < 300 h\n")
        said = self.nines("run", "m.nines", "--find", "life=1 h..1 y")
        self.assertRegex(said, r"hold from life = 50(\.01)? hours")
        self.assertIn("changes again", said)

    def test_each_point_of_a_sweep_is_searched(self):
        self.write("m.nines", MIRROR + "require mttdl() > 1e5 h\n")
        runs = self.json("run", "m.nines", "--find", "mttr=1 h..100 h", "--sweep", "mttf=1000 h,2000 h")["runs"]
        for run, mttf in zip(runs, [1000, 2000], strict=True):
            self.assert_close(run["find"]["holds"]["value"], mttf**2 / (2 * (1e5 - 1.5 * mttf)), 1e-3)

    def test_bad_ranges(self):
        self.write("m.nines", SAFE)
        for span, saying in [("life=1 h", "NAME=A..B"), ("life=1 h..60 min", "the same"), ("lif=1 h..2 h", "life")]:
            self.refuses("run", "m.nines", "--find", span, saying=saying)

    def test_simulated_bounds_hold_the_true_change(self):
        for seed in range(3):
            found = self.find(SAFE, "life=1 day..1 y", "--engine", "simulate", "--precision", "3%", "--seed", seed)
            self.assertTrue(0.85 * SAFE_LIFE < found["fails"]["value"] < SAFE_LIFE < found["holds"]["value"] < 1.15 * SAFE_LIFE, found)


class Sensitivity(CommandTest):
    def effects(self, model, *flags):
        return {effect["parameter"]: effect for effect in self.first_run(model, "--sensitivity", *flags)["sensitivity"]}

    def test_parameters_are_ranked(self):
        effects = self.effects("mirror.nines")
        self.assertEqual(list(effects), ["copies", "mttf", "mttr"])
        self.assert_close(effects["mttf"]["value"], (1500 + 2 * 50000) / 51500, 1e-4)
        self.assert_close(effects["mttr"]["value"], -50000 / 51500, 1e-4)
        self.assertEqual((effects["copies"]["from"], effects["copies"]["to"]), ("1", "3"))

    def test_a_distribution_is_varied_by_its_arguments(self):
        model = SINGLE.replace("100 h", "weibull(shape: 2, scale: 1e4 h)").replace("exponential(mean: life)", "life")
        self.write("m.nines", model + "param spare = false\n")
        self.assert_close(self.effects("m.nines")["life.scale"]["value"], -2, 1e-4)
        self.assertIn("by a percent: spare", self.nines("run", "m.nines", "--sensitivity"))

    def test_simulated_slopes_have_intervals(self):
        effect = self.effects("single.nines", "--engine", "simulate")["life"]
        self.assert_covers(effect, -0.1 * exp(-0.1) / (1 - exp(-0.1)))
        self.assertLess(effect["high"] - effect["low"], 0.2)


if __name__ == "__main__":
    unittest.main()

"""What `nines fit` writes, and the way from there to a model's answer."""

import csv
import math
import re
import unittest
from xml.etree import ElementTree

import fitting
from command import ROOT
from fitting import FitTest, as_csv, covers, fleet, values

EXAMPLE = ROOT / "examples/fleet"


class Outputs(FitTest):
    def failed_by(self, name, hours):
        self.save("model.nines", f'import "fits.nines"\nmeasure share = cdf({name}, {hours} h)\n')
        return self.first_run("model.nines")["measures"]["share"]["value"]

    def test_a_model_gets_the_distributions_that_were_fitted(self):
        lives = fleet(lambda r: r.weibullvariate(*r.choice([(900, 2), (9000, 4), (9000, 4)])), 500, 0, 12000, 1)
        fits = self.fit(as_csv(lives), "-o", "fits.nines")["fits"]
        self.assertEqual(fits[0]["family"], "mixture")
        self.assert_close(self.failed_by("life", 5000), 1 - fitting.mixture(5000, **values(fits[0]))[0], 1e-5)
        for fit in fits:
            if law := getattr(fitting, fit["family"], None):
                self.assert_close(self.failed_by("life_" + fit["family"], 5000), 1 - law(5000, **values(fit))[0], 1e-4)
        text = (self.folder / "fits.nines").read_text()
        self.assertIn(f"# 500 units, {sum(failed for *_, failed in lives)} failures", text)
        self.assertRegex(text, r"#   shape1: [\d.]+ \([\d.]+ to [\d.]+\)")

    def test_groups_get_names_of_their_own(self):
        data = 'model,drive_hours,failures\nST-4,1000,1\nST 4,1000,2\n"a\nlet x",1000,0\n硬盘,1000,4\n'
        self.fit(data, "--by", "model", "-o", "fits.nines", "--name", "disk")
        for name, rate in (("disk_st_4", 2), ("disk_st_4_2", 1), ("disk_a_let_x", math.log(20)), ("disk_group", 4)):
            self.assert_close(self.failed_by(name, 1000), -math.expm1(-rate), 1e-5)
        self.assertIn("upper bound, not an estimate", (self.folder / "fits.nines").read_text())

    def test_the_example_is_current_and_finds_what_made_it(self):
        self.save("fleet.csv", (EXAMPLE / "fleet.csv").read_bytes())
        best = self.fit(self.folder / "fleet.csv", "--family", "weibull", "-o", "fleet.nines")["fits"][0]
        self.assertEqual((self.folder / "fleet.nines").read_text(), (EXAMPLE / "fleet.nines").read_text())
        self.assertTrue(covers(best["parameters"]["shape"], 1.5) and covers(best["parameters"]["scale"], 2e5))

    def test_report(self):
        lives = "model,hours,failed\n" + "".join(f"<b>,{h},{h % 3 // 2}\n" for h in range(1, 30))
        for data, titles in (
            (lives, ["Weibull probability plot", "Survival"]),
            ("model,system,hours,end\n<b>,A,1,9\n<b>,A,4,9\n", ["Mean cumulative function"]),
            ("model,from,to,FIT\n<b>,0,1,9\n<b>,1,2,5\n", ["Hazard by age"]),
            ("model,drive_days,failures\n<b>,90,1\nB,50,0\n", ["Failure rates"]),
        ):
            self.fit(data, "--by", "model", "--report", "fits.html")
            page = (self.folder / "fits.html").read_text()
            self.assertNotIn("<b>", page)
            self.assertNotRegex(page, r"\b(nan|inf)\b")
            drawings = [ElementTree.fromstring(svg) for svg in re.findall(r"<svg.*?</svg>", page, re.S)]
            self.assertGreaterEqual(len(drawings), len(titles))
            for title in titles:
                self.assertIn(title, page)

    def test_csv_has_the_numbers_of_json(self):
        fits = self.fit("hours,failed\n1,1\n3,1\n4,1\n9,0\n")["fits"]
        rows = csv.DictReader(self.nines("fit", "data.csv", "--format", "csv").splitlines())
        expected = [(fit["family"], name, value) for fit in fits for name, value in values(fit).items()]
        self.assertEqual([(row["family"], row["parameter"], float(row["value"])) for row in rows], expected)

    def test_nothing_is_overwritten_by_mistake(self):
        earlier = self.save("fits.nines", "let life = 1 h\n")
        self.rejects("hours,failed\nx,1\n", ["row 2"], "-o", "fits.nines")
        self.rejects("hours,failed\n1,1\n", ["missing"], "-o", "fits.nines", "--report", "missing/fits.html")
        self.rejects("hours,failed\n1,1\n", ["file of data"], "-o", "./data.csv")
        self.assertEqual(earlier.read_text(), "let life = 1 h\n")
        self.assertEqual((self.folder / "data.csv").read_text(), "hours,failed\n1,1\n")


if __name__ == "__main__":
    unittest.main()

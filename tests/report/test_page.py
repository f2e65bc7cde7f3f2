"""--report and --curves: the plotted numbers against closed forms, and the page in a browser."""

import csv
import html
import io
import json
import os
import re
import unittest
from math import exp

from command import MIRROR, CommandTest

# Two Poisson streams of losses, and a wear-out that causes none.
STREAMS = """\
param often = 100 h
var worn = false
event wear when not worn after weibull(shape: 2, scale: 50 h) { worn = true }
event fire after exponential(mean: often) { lose "fire" }
event flood rate 1 / 400 h { lose "flood" }
measure risk = loss_probability(100 h)
"""

# Lays the report out at each width, and writes down what it finds.
FRAMES = """<body><script>
function inspect(frame) {
  const page = frame.contentDocument;
  const outside = (text) => {
    const a = text.getBoundingClientRect(), b = text.closest("svg").getBoundingClientRect();
    return a.left < b.left - 2 || a.right > b.right + 2 || a.top < b.top - 2 || a.bottom > b.bottom + 2;
  };
  document.body.append(Object.assign(document.createElement("output"), {textContent: JSON.stringify({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    first: page.querySelector("h1 + *").textContent,
    drawn: [...page.querySelectorAll("svg.plot")].map((svg) => svg.querySelector(".line").getTotalLength() > 100),
    states: page.querySelectorAll(".state").length,
    clipped: [...page.querySelectorAll("svg text")].filter(outside).map((text) => text.textContent),
  })}));
}
</script>%s"""


class Curves(CommandTest):
    def check_curves(self, engine, check):
        self.write("m.nines", STREAMS)
        flags = ["run", "m.nines", "--engine", engine]
        self.assertEqual(self.nines(*flags, "--curves", "c.csv"), self.nines(*flags))
        truths = {
            ("Probability of a loss", ""): lambda t: 1 - exp(-t / 80),
            ("Mean cumulative losses", "all causes"): lambda t: t / 80,
            ("Mean cumulative losses", "fire"): lambda t: t / 100,
            ("Mean cumulative losses", "flood"): lambda t: t / 400,
            ("Loss rate", ""): lambda t: 8760 / 80,
        }
        rows = list(csv.DictReader(io.StringIO(self.read("c.csv"))))
        for key, truth in truths.items():
            points = [row for row in rows if (row["plot"], row["series"]) == key]
            self.assertGreaterEqual(len(points), 10, key)
            for point in points:
                self.assertEqual(point["x_label"], "time (days)")
                estimate = {"value": float(point["y"]), "low": float(point["low"]), "high": float(point["high"])}
                check(estimate, truth(24 * float(point["x"])))
        return rows

    def test_solved(self):
        rows = self.check_curves("markov", lambda estimate, truth: self.assert_close(estimate["value"], truth))
        last = [row for row in rows if row["plot"] == "Hazard of wear"][-1]
        self.assertEqual((last["x_label"], last["y_label"]), ("time on the clock (days)", "hazard (per day)"))
        self.assert_close(float(last["y"]) / 24, 2 * 24 * float(last["x"]) / 50**2)

    def test_simulated(self):
        self.check_curves("simulate", self.assert_covers)


class Browser(CommandTest):
    def test_the_page_fits_narrow_and_wide(self):
        self.write("m.nines", MIRROR + 'require "five years": mttdl() > 5 y\n')
        self.nines("run", "m.nines", "--sweep", "mttr=1 h,10 h,100 h", "--report", "r.html", code=1)
        page = self.read("r.html")
        self.assertNotRegex(page, r"<script|<link|<img|src=|href=|@import|url\((?!#)")
        frames = [f'<iframe width="{width}" onload="inspect(this)" srcdoc="{html.escape(page)}"></iframe>' for width in (360, 1280)]
        self.write("frames.html", FRAMES % "".join(frames))
        flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"
        flags += " --no-sandbox" if os.geteuid() == 0 else ""
        dom = self.call("chromium", *flags.split(), f"--user-data-dir={self.folder}/profile", "--dump-dom", (self.folder / "frames.html").as_uri()).stdout
        seen = [json.loads(html.unescape(text)) for text in re.findall(r"<output>(.*?)</output>", dom)]
        wanted = {"overflow": 0, "first": "Of 3 requirements, over 3 runs, 1 fails.", "drawn": [True] * 6, "states": 3, "clipped": []}
        self.assertEqual(seen, [wanted, wanted])


if __name__ == "__main__":
    unittest.main()

"""Every case of expected.json, whose values were computed without Nines.

A solved value must be within 1e-6. A simulated one must be within two of its half-widths, plus the
case's `slack`, which is the reference's own error; and its interval must be as narrow as was asked.
Set NINES_FULL=1 to simulate to each case's own precision rather than a quick one.
"""

import json
import os
import unittest
from pathlib import Path

from command import CommandTest

HERE = Path(__file__).resolve().parent
QUICK_PRECISION = 0.02
DEAR_MODELS = {"cohort.nines": 0.08, "emergency_repair.nines": 0.04}


def listed(values):
    return values if isinstance(values, list) else [values]


class Expected(CommandTest):
    def check_case(self, case):
        quick = 0 if os.environ.get("NINES_FULL") else DEAR_MODELS.get(case["model"], QUICK_PRECISION)
        precision = max(case.get("precision", 0.01), quick)
        flags = ["--precision", precision] + ([] if case.get("auto") else ["--engine", case["engine"]])
        flags += [word for key in ("set", "measure") for item in case.get(key, []) for word in (f"--{key}", item)]
        measures = self.first_run(HERE / case["model"], *flags, code=case.get("exit", 0))["measures"]
        for name, expected in case["expect"].items():
            got = measures[name]
            self.assertEqual(got["engine"], case["engine"])
            for want, value, low, high in zip(*map(listed, (expected, got["value"], got["low"], got["high"])), strict=True):
                if case["engine"] == "markov":
                    self.assert_close(value, want, case.get("slack", 1e-6))
                else:
                    self.assert_close(value, want, (high - low) / want + case.get("slack", 0))
                    self.assertLessEqual((high - low) / 2, 1.25 * precision * want, name)


def add_cases():
    for group, cases in json.loads((HERE / "expected.json").read_text()).items():
        for number, case in enumerate(cases):
            name = f"test_{group}_{number}_{Path(case['model']).stem}_{case['engine']}"
            setattr(Expected, name, lambda self, case=case: self.check_case(case))


add_cases()

if __name__ == "__main__":
    unittest.main()

#!/usr/bin/env python3
"""Counts how often the 95% intervals of `nines fit` hold the parameters that made a fleet.

usage: fit_coverage.py NINES [FLEETS [FAMILY ...]]
"""
import json
import subprocess
import sys
from pathlib import Path

sys.path += [str(Path(__file__).resolve().parents[1] / folder) for folder in ("fit", "support")]
from fitting import covers, fleets_csv  # noqa: E402
from test_estimates import CASES  # noqa: E402

UNITS = 2000


def main(nines: str, fleets: str = "200", *families: str) -> None:
    for family in families or CASES:
        _, truth, draw, oldest_entry, watched = CASES[family]
        data = fleets_csv(draw, int(fleets), UNITS, oldest_entry, watched)
        command = [nines, "fit", "-", "--by", "fleet", "--family", family, "--format", "json"]
        result = json.loads(subprocess.run(command, input=data, capture_output=True, text=True, check=False).stdout)
        fits = [fit["parameters"] for fit in result["fits"] if fit["family"] == family]
        fits = [fit for fit in fits if all(parameter["low"] is not None for parameter in fit.values())]
        failed = sum(group["failures"] for group in result["groups"]) / (int(fleets) * UNITS)
        shares = [f"{name} {sum(covers(fit[name], truth[name]) for fit in fits) / len(fits):.1%}" for name in truth]
        print(f"{family}: {failed:.0%} failed, {len(fits)} of {fleets} fitted;", ", ".join(shares), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 1 else sys.exit(__doc__)

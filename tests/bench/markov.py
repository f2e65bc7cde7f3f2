#!/usr/bin/env python3
"""Times the Markov engine as its chains grow. usage: markov.py NINES [CASE ...]"""
import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

COHORT = (Path(__file__).parent.parent / "models/cohort.nines").read_text()

LATENT = """import std
param size = 14
part disks[size] = Disk(life: from_afr(2%), defects: 1 / 9259 h)
use Parity(disks, tolerates: 1)
use LatentDefects(disks, tolerates: 1)
use Scrub(disks, exponential(mean: 168 h))
use HotSpare(disks, rebuild: exponential(mean: 12 h))
"""

# Neighbours in a ring tell every disk apart, so nothing is lumped.
RING = """import std
param size = 16
part disks[size] = Disk(life: from_afr(5%))
use HotSpare(disks, rebuild: exponential(mean: 24 h))
loss when any(all(disks[mod(i + j, size)].failed for j in 0..<4) for i in 0..<size)
"""

# Groups with three ways to be degraded, counted at two levels.
GROUPS = """import std
param size = 50
part groups[size] = Group(Disk(life: from_afr(3%)), width: 12)
use Striped(groups, tolerates: 3)
use HotSpare(groups.disks, rebuild: exponential(mean: 3 d))
"""


@dataclass
class Case:
    name: str
    text: str
    sizes: list[int]
    measure: str


CASES = [
    Case("cohort", COHORT, [3000, 10_000, 100_000, 500_000], "mttdl()"),
    Case("cohort_year", COHORT, [3000, 100_000], "loss_probability(1 y)"),
    Case("latent", LATENT, [14], "losses(10 y)"),
    Case("groups", GROUPS, [37, 82, 180], "nines(10 y)"),
    Case("groups_mean", GROUPS, [37, 82, 180], "mttdl()"),
    Case("ring", RING, [14, 17], "nines(10 y)"),
    Case("ring_mean", RING, [14, 17], "mttdl()"),
]


def measured(command: list[str]) -> tuple[str, float, float]:
    """The output, the processor seconds and the peak megabytes."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def run(nines: str, case: Case, size: int, model: Path) -> str:
    flags = [str(model), "--engine", "markov", "--set", f"size={size}", "--measure", f"m={case.measure}",
             "--time-limit", "10 min"]
    states = re.search(r"([\d,]+) states", measured([nines, "explain", *flags])[0])
    output, seconds, megabytes = measured([nines, "run", *flags, "--format", "json"])
    result = json.loads(output)["runs"][0]["measures"]["m"]
    error = (result["high"] - result["low"]) / 2 / result["value"] if result["high"] else float("nan")
    return (f"{case.name:12} {size:7} {states.group(1) if states else '?':>10} {seconds:8.2f} {megabytes:6.0f} "
            f"{error:8.0e}  {case.measure} = {result['value']}")


def main() -> None:
    nines, *names = sys.argv[1:] or sys.exit(__doc__)
    print(f"{'case':12} {'size':>7} {'states':>10} {'seconds':>8} {'MB':>6} {'error':>8}")
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "model.nines"
        for case in CASES:
            model.write_text(case.text)
            for size in case.sizes:
                if not names or case.name in names or f"{case.name}={size}" in names:
                    print(run(nines, case, size, model), flush=True)


if __name__ == "__main__":
    main()

"""Runs odd models through both engines, and keeps those that crash, hang or disagree.

usage: engines.py BUILD SECONDS [SEED]

They are random state machines, and other models with some numbers made extreme. Two sound engines disagree on
about one query in ten thousand, and where a mean hangs on missions too rare to be seen (docs/simulation.md).
"""

import random
import re
import resource
import subprocess
import sys
import time
from pathlib import Path

from machines import random_machine

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ["examples", "examples/tutorial", "tests/models", "tests/bench/shapes"]
NUMBER = re.compile(r"(?<![\w.])\d[\d_]*(\.\d+)?(e-?\d+)?")
EXTREMES = "0 0 1 64 65 1e-5 1e-5 1e5 1e-12 1e12 0.999999999999 1e-90 1e90 1e-300 1e300 1e-320 1.7e308".split()
FLAGS = ["--time-limit", "0.6s", "--precision", "2%", "--threads", "1"]
PATIENCE = 20  # seconds


def mutant(build: Path, chooser: random.Random) -> str:
    if chooser.random() < 0.5:
        text = chooser.choice(sorted(path for folder in FOLDERS for path in (ROOT / folder).glob("*.nines"))).read_text()
    else:
        words = ["show", str(chooser.randrange(10**6)), *chooser.choice([[], ["kernels"]])]
        text = subprocess.run([build / "tests/bin/agree", *words], capture_output=True, text=True, check=True).stdout
    text = re.sub(r"#.*", "", text)
    for _ in range(chooser.choice([1, 1, 2, 3])):
        old = chooser.choice(list(NUMBER.finditer(text)))
        text = text[: old.start()] + chooser.choice(EXTREMES) + text[old.end() :]
    return text


def fault_in(build: Path, model: Path, engine: str = "both") -> str:
    command = [str(build / "bin/nines"), "run", str(model), "--engine", engine, *FLAGS]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    except subprocess.TimeoutExpired:
        return "it outlasts its time limit"
    if engine == "both" and "--approximate" in done.stderr:
        return fault_in(build, model, "simulate")
    if done.returncode not in range(4):
        return f"it ends with {done.returncode}"
    found = re.search(r"(a fault in Nines itself|out of memory|the engines disagree:).*", done.stdout + done.stderr)
    return found[0] if found else ""


def main(build: Path, seconds: float, seed: int) -> int:
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
    (build / "findings").mkdir(exist_ok=True)
    chooser = random.Random(seed)
    end = time.monotonic() + seconds
    tried = faults = 0
    while time.monotonic() < end:
        tried += 1
        model = build / f"findings/{seed}_{tried}.nines"
        model.write_text(random_machine(chooser) if tried % 2 else mutant(build, chooser))
        if fault := fault_in(build, model):
            faults += 1
            print(f"{model}: {fault}", flush=True)
        else:
            model.unlink()
    print(f"{tried} models; {faults} have faults")
    return int(faults > 0)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]) if len(sys.argv) > 3 else 1))

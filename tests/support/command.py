"""Runs the built command as a user would, in a scratch folder."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("NINES_BUILD", ROOT / "build"))
NINES = str(BUILD / "bin/nines")

# The chance of a loss by t is 1 - exp(-t / life).
SINGLE = """\
param life = 100 h
var dead = false
event die when not dead after exponential(mean: life) { dead = true }
loss "worn out" when dead amount 2 TB
measure risk = loss_probability(10 h)
"""

# With two disks the mean time to a loss is mirror_mttdl.
MIRROR = """\
param copies = 2
param mttf = 1000 h
param mttr = 10 h
device Disk() {
  var failed = false
  event fail when not failed after exponential(mean: mttf) { failed = true }
  event repair when failed after exponential(mean: mttr) { failed = false }
}
part disks[copies] = Disk()
loss when all(disks.failed)
measure time_to_loss = mttdl()
"""


def mirror_mttdl(mttf: float = 1000, mttr: float = 10) -> float:
    return 1.5 * mttf + mttf**2 / (2 * mttr)


class CommandTest(unittest.TestCase):
    """Each test has a folder of its own, which holds single.nines and mirror.nines."""

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.write("single.nines", SINGLE)
        self.write("mirror.nines", MIRROR)

    def write(self, name: str, text: str) -> str:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)
        return name

    def read(self, name: str) -> str:
        return (self.folder / name).read_text()

    def call(self, *command: object, code: int = 0, **options: Any) -> subprocess.CompletedProcess[str]:
        options = {"cwd": self.folder, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        done = subprocess.run([str(word) for word in command], text=True, timeout=120, check=False, **options)
        self.assertEqual(done.returncode, code, f"{command}\n{done.stdout}{done.stderr}")
        return done

    def nines(self, *words: object, code: int = 0, **options: Any) -> str:
        return self.call(NINES, *words, code=code, **options).stdout

    def json(self, *words: object, code: int = 0, **options: Any) -> Any:
        return json.loads(self.nines(*words, "--format", "json", code=code, **options))

    def first_run(self, *words: object, code: int = 0) -> Any:
        return self.json("run", *words, code=code)["runs"][0]

    def refuses(self, *words: object, saying: str, **options: Any) -> str:
        done = self.call(NINES, *words, code=2, **options)
        self.assertEqual(done.stdout, "")
        self.assertIn(saying, done.stderr)
        return done.stderr

    def assert_close(self, value: float, expected: float, tolerance: float = 1e-6) -> None:
        self.assertLessEqual(abs(value - expected), tolerance * abs(expected), f"{value} is not {expected}")

    def assert_covers(self, estimate: dict[str, Any], expected: float) -> None:
        """Within twice the half-width, which a seeded 95% interval misses once in ten thousand."""
        self.assertLessEqual(abs(estimate["value"] - expected), estimate["high"] - estimate["low"], estimate)

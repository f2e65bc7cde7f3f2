"""A built simulator needs nothing of Nines, and gives the digits of `nines run`."""

import json
import os
import re
import shutil
import unittest
from pathlib import Path

from command import NINES, CommandTest, mirror_mttdl
from simulators import SimulatorTest

QUICK = ("--precision", "10%")
RARE = ("--set", "life=exponential(mean: 1e6 h)", "--set", "defects_count=false")


class Simulator(SimulatorTest):
    def same_digits(self, *flags):
        with self.subTest(flags):
            result = self.by_sim(*QUICK, *flags)
            self.assertEqual(result, self.by_jit(*QUICK, *flags))
            return result

    def test_it_needs_only_the_system_libraries(self):
        needed = set(re.findall(r"NEEDED.*\[(?:lib)?(.*?)\.so", self.call("readelf", "-d", self.sim).stdout))
        self.assertIn("c", needed)
        self.assertLessEqual(needed - {"asan", "ubsan", "tsan"}, {"c", "m", "stdc++", "gcc_s", "ld-linux-x86-64"})
        self.call(self.sim, *QUICK, cwd="/", env={})

    def test_values_change_with_no_new_build(self):
        settings = [
            "mttr=3 days",
            "mission=100 h",
            "defects=1 / 1e7 h",
            "defects=0 / h",
            "slip=0",
            "slip=1",
            "life=exponential(mean: 1 y)",
            "scrub=168 h",
            "scrub=never",
            "crew=one",
        ]
        results = {self.same_digits("--set", setting) for setting in settings}
        self.assertEqual(len(results), len(settings))
        self.same_digits("--sweep", "crew=one,many", "--sweep", "defects_count=true,false", "--seed", "7")
        self.same_digits("--set", "slip=0", "--set", "defects=0 / h", "--set", "crew=one")

    def test_rare_losses(self):
        self.assertIn("rare-event", self.same_digits(*RARE))

    def test_each_instruction_set(self):
        flags = Path("/proc/cpuinfo").read_text().split()
        for cpu, flag in (("baseline", "sse2"), ("avx2", "avx2"), ("avx512", "avx512dq")):
            if flag in flags:
                self.same_digits("--cpu", cpu)

    def test_other_questions_and_outputs(self):
        self.same_digits("--measure", "first=mttdl()", "--measure", 'slips=losses(1 y, cause: "slip")')
        files = ("--loss-log", "log.csv", "--curves", "curves.csv", "--trace", "--missions", "2000")
        outputs = []
        for command in ([self.sim], [NINES, "run", "group.nines", "--engine", "simulate"]):
            outputs.append([self.call(*command, *files).stdout, self.read("log.csv"), self.read("curves.csv")])
        self.assertEqual(*outputs)

    def test_a_new_shape_gets_the_line_that_builds_it(self):
        for flags, line in (
            (("--set", "width=5", "--set", "mttr=9 h"), "--set width=5 --set 'mttr=9 h' -o ./own"),
            (("--sweep", "width=4..5"), "--sweep width=4..5 -o ./own"),
        ):
            shutil.copy(self.sim, self.folder / "own")
            done = self.call("./own", *flags, code=2)
            self.assertEqual(done.stdout, "")
            self.assertIn("`width=5` changes the model's shape", done.stderr)
            self.assertIn(f"nines build group.nines {line}\n", done.stderr)
        self.nines("build", "group.nines", *line.split(), "--cpu", "baseline")
        self.assertEqual(self.call("./own", "--format", "json", *QUICK, *flags).stdout,
                         self.by_jit(*QUICK, *flags, "--cpu", "baseline"))
        self.assertIn("only for baseline", self.call("./own", "--cpu", "avx2", code=2).stderr)

    def test_help_and_version(self):
        text = self.call(self.sim, "--help").stdout
        self.assertRegex(text, r"mttr = 20 h +time, in h")
        self.assertRegex(text, r"crew = Crew.many +Crew.one or Crew.many")
        self.assertRegex(text, r"width = 4 +number; another value needs a new build")
        version = self.call(self.sim, "--version").stdout
        self.assertIn(self.nines("--version").strip(), version)
        self.nines("run", "group.nines", *QUICK, "--missions", "100", "--report", "page.html")
        self.assertIn(re.search(r"model (\w{16})", version)[1], self.read("page.html"))

    def test_mistakes(self):
        for flags, saying in (
            (("--set", "mtr=1 h"), "mttr"),
            (("--set", "mttr=3"), "needs a time"),
            (("--engine", "markov"), "auto, simulate"),
            (("group.nines",), "one argument too many"),
        ):
            self.assertIn(saying, self.call(self.sim, *flags, code=2).stderr)


class Building(CommandTest):
    def test_values_given_to_the_build_are_defaults(self):
        self.nines("build", "mirror.nines", "-o", "a sim", "--set", "mttr=50 h", "--measure", "life=mttdl()", "--cpu", "baseline")
        for flags, mttr in (((), 50), (("--set", "mttr=100 h"), 100)):
            result = json.loads(self.call("./a sim", "--format", "json", *flags).stdout)
            self.assert_covers(result["runs"][0]["measures"]["life"], mirror_mttdl(mttr=mttr))

    def test_a_failed_build_leaves_the_earlier_file(self):
        self.write("sim", "earlier")
        self.write("bad.nines", "part disks[2] = Nothing()\n")
        self.write("broken", '#!/bin/sh\necho half > "$2"\necho "out of ink" >&2\nexit 1\n')
        (self.folder / "broken").chmod(0o755)
        before = sorted(self.folder.iterdir())
        environment = {**{k: v for k, v in os.environ.items() if k not in ("CXX", "MPICXX")}, "TMPDIR": str(self.folder)}
        for words, changes, saying in (
            (("bad.nines",), {}, "Nothing"),
            (("single.nines", "--set", "life=3"), {}, "needs a time"),
            (("single.nines",), {"PATH": "/nowhere"}, "install g++"),
            (("single.nines", "--mpi"), {"PATH": "/nowhere"}, "install libopenmpi-dev"),
            (("single.nines",), {"CXX": "no-such-compiler"}, "CXX names `no-such-compiler`"),
            (("single.nines", "--cpu", "baseline"), {"CXX": "./broken"}, "out of ink"),
        ):
            self.refuses("build", *words, "-o", "sim", saying=saying, env={**environment, **changes})
            self.assertEqual(self.read("sim"), "earlier")
            self.assertEqual(sorted(self.folder.iterdir()), before)

    def test_bad_outputs(self):
        self.refuses("build", "single.nines", saying="needs -o FILE")
        self.refuses("build", "single.nines", "-o", "mirror.nines", saying="a model's name")
        self.refuses("build", "single.nines", "-o", "no/sim", saying="cannot write no/sim")
        self.write("model", self.read("single.nines"))
        self.refuses("build", "model", "-o", "./model", saying="would overwrite the model")


if __name__ == "__main__":
    unittest.main()

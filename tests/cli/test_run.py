"""`nines run` and `nines explain`, against closed forms."""

import csv
import io
import json
import os
import pty
import signal
import subprocess
import unittest
from math import exp, log10

from command import MIRROR, NINES, SINGLE, CommandTest, mirror_mttdl

RISK = 1 - exp(-0.1)
# A fixed delay has no chain.
FIXED_REPAIR = MIRROR.replace("exponential(mean: mttr)", "mttr")


class Solving(CommandTest):
    def test_json_has_the_promised_keys(self):
        result = self.json("run", "mirror.nines", "--set", "mttr=5 h")
        self.assertEqual((result["format"], result["model"], result["seed"]), (1, "mirror.nines", 1))
        (run,) = result["runs"]
        self.assertEqual(run["params"], {"copies": "2", "mttf": "1000 h", "mttr": "5 h"})
        self.assertEqual((run["requirements"], run["missions"]), ([], 0))
        measure = run["measures"]["time_to_loss"]
        self.assertEqual((measure["unit"], measure["engine"]), ("h", "markov"))
        self.assertTrue(measure["low"] <= mirror_mttdl(mttr=5) <= measure["high"])

    def test_the_table_is_in_readable_units(self):
        self.assertRegex(self.nines("run", "mirror.nines"), r"time_to_loss +5\.879 years .* markov\n")

    def test_measures_are_expressions_of_queries(self):
        asked = {"a": "nines(10 h)", "b": "[k * mttdl() for k in 1..2]", "c": "cdf(exponential(mean: mttdl()), 10 h)", "d": "2 TB"}
        flags = [word for name, text in asked.items() for word in ("--measure", f"{name}={text}")]
        got = self.first_run("single.nines", *flags)["measures"]
        self.assertEqual(list(got), list(asked))
        self.assert_close(got["a"]["value"], -log10(RISK))
        self.assert_close(got["b"]["value"][1], 200)
        self.assert_close(got["c"]["value"], RISK)
        self.assertEqual((got["d"]["value"], got["d"]["unit"], got["d"]["constant"]), (2e12, "B", True))

    def test_a_measure_with_no_value_is_marked(self):
        got = self.first_run("single.nines", "--measure", "x=log(loss_probability(1 h) - 1)", code=3)["measures"]["x"]
        self.assertIsNone(got["value"])
        self.assertIn("no value", got["shortfall"])

    def test_verdicts_give_the_exit_code(self):
        for limit, verdict, code in [("10%", "holds", 0), ("9%", "fails", 1)]:
            self.write("m.nines", SINGLE + f'require "safe": loss_probability(10 h) < {limit}\n')
            (got,) = self.first_run("m.nines", code=code)["requirements"]
            self.assertEqual((got["title"], got["verdict"]), ("safe", verdict))

    def test_a_sweep_is_a_product_with_the_last_flag_fastest(self):
        flags = ["--sweep", "mttf=max(1 h, 500 h), 1000 h", "--sweep", "mttr=1 h..<3 h"]
        runs = self.json("run", "mirror.nines", *flags)["runs"]
        self.assertEqual([run["params"]["mttr"] for run in runs], ["1 h", "2 h", "1 h", "2 h"])
        for run, point in zip(runs, [(500, 1), (500, 2), (1000, 1), (1000, 2)], strict=True):
            self.assert_close(run["measures"]["time_to_loss"]["value"], mirror_mttdl(*point))
        self.assertEqual(len(self.nines("run", "mirror.nines", *flags).splitlines()), 5)

    def test_a_sweep_overrides_set_and_takes_expressions_as_ends(self):
        runs = self.json("run", "mirror.nines", "--set", "copies=9", "--sweep", "copies=1..2^2")["runs"]
        self.assertEqual([run["params"]["copies"] for run in runs], ["1", "2", "3", "4"])

    def test_csv_has_a_row_for_each_value(self):
        rows = list(csv.DictReader(io.StringIO(self.nines("run", "mirror.nines", "--sweep", "mttr=1 h,2 h", "--format", "csv"))))
        self.assertEqual([(row["mttr"], row["name"]) for row in rows], [("1 h", "time_to_loss"), ("2 h", "time_to_loss")])
        self.assert_close(float(rows[1]["value"]), mirror_mttdl(mttr=2))

    def test_a_model_from_a_pipe_serves_a_whole_sweep(self):
        runs = self.json("run", "/dev/stdin", "--sweep", "life=1 h..3 h", input=SINGLE)["runs"]
        self.assert_close(runs[2]["measures"]["risk"]["value"], 1 - exp(-10 / 3))

    def test_the_hash_covers_imports(self):
        self.write("m.nines", 'import "lib.nines"\n' + SINGLE)
        hashes = []
        for text in ["let a = 1\n", "let a = 2\n", "let a = 1\r\n"]:
            self.write("lib.nines", text)
            hashes.append(self.json("run", "m.nines")["hash"])
        self.assertNotEqual(hashes[0], hashes[1])
        self.assertEqual(hashes[0], hashes[2])

    def test_markov_refuses_a_model_with_no_chain(self):
        self.write("m.nines", FIXED_REPAIR)
        self.assertIn("m.nines:7:", self.refuses("run", "m.nines", "--engine", "markov", saying="repair"))

    def test_too_many_states_is_a_limit(self):
        flags = ["--set", "copies=30", "--max-states", 10, "--engine", "markov"]
        got = self.first_run("mirror.nines", *flags, code=3)["measures"]["time_to_loss"]
        self.assertIsNone(got["value"])
        self.assertIn("states", got["shortfall"])
        self.assertIn("time_to_loss,,,inf,h,", self.nines("run", "mirror.nines", *flags, "--format", "csv", code=3))

    def test_explain_gives_the_chain(self):
        self.assertRegex(self.nines("explain", "mirror.nines"), r"mttdl\(\) +markov[\s\S]* 2 states")
        for form, word in [("model", "disks"), ("dot", "digraph"), ("matrix", "%%MatrixMarket"), ("prism", "ctmc")]:
            self.assertIn(word, self.nines("explain", "mirror.nines", "--emit", form))


class Simulating(CommandTest):
    ENDLESS = ["single.nines", "--engine", "simulate", "--sampling", "plain", "--precision", "1e-9"]

    def test_it_stops_at_the_precision(self):
        got = self.first_run("single.nines", "--engine", "simulate", "--precision", "2%")["measures"]["risk"]
        self.assert_covers(got, RISK)
        self.assertLessEqual(got["high"] - got["low"], 0.041 * got["value"])

    def test_a_sweep_gives_the_same_digits_side_by_side(self):
        flags = ("mirror.nines", "--engine", "simulate", "--measure", "n=losses(1 y)", "--precision", "5%")
        sweep = (*flags, "--sweep", "mttf=1e3 h,1e5 h,1e7 h,1e9 h", "--sensitivity")
        runs = self.json("run", *sweep, "--threads", 3)["runs"]
        self.assertEqual(runs, self.json("run", *sweep, "--threads", 1)["runs"])
        self.assertEqual(runs[3]["measures"], self.first_run(*flags, "--set", "mttf=1e9 h")["measures"])

    def test_the_seed_fixes_the_digits_on_any_number_of_threads(self):
        def output(*flags):
            return self.nines("run", "single.nines", "--engine", "simulate", "--missions", "2e5", "--format", "csv", *flags)

        self.assertEqual(output("--threads", 1), output("--threads", 3))
        self.assertNotEqual(output(), output("--seed", 2))

    def test_auto_simulates_what_has_no_chain(self):
        self.write("m.nines", FIXED_REPAIR)
        got = self.first_run("m.nines", "--precision", "3%")["measures"]["time_to_loss"]
        self.assertEqual(got["engine"], "simulate")
        self.assert_covers(got, 500 / (1 - exp(-0.01)) + 1000)
        self.assertRegex(self.nines("explain", "m.nines"), r"mttdl\(\) +simulate .*repair")
        self.assertIn("define", self.nines("explain", "m.nines", "--emit", "llvm"))

    def test_both_engines_agree(self):
        run = self.first_run("single.nines", "--engine", "both")
        self.assertIs(run["engines_agree"], True)
        self.assert_close(run["measures"]["risk"]["value"], RISK)
        self.assert_covers(run["measures"]["risk"]["simulated"], RISK)

    def test_a_close_requirement_is_simulated_until_it_is_decided(self):
        self.write("m.nines", SINGLE + f"require loss_probability(10 h) < {RISK * 1.005}\n")
        run = self.first_run("m.nines", "--engine", "simulate", "--precision", "10%")
        self.assertEqual(run["requirements"][0]["verdict"], "holds")

    def test_too_few_missions_leave_a_requirement_undecided(self):
        self.write("m.nines", SINGLE + f"require loss_probability(10 h) < {RISK}\n")
        run = self.first_run("m.nines", "--engine", "simulate", "--sampling", "plain", "--missions", 1000, code=3)
        self.assertEqual((run["requirements"][0]["verdict"], run["missions"]), ("undecided", 1000))

    def test_no_loss_seen_is_a_bound(self):
        flags = ["--set", "life=1e15 h", "--engine", "simulate", "--sampling", "plain", "--missions", 1000]
        done = subprocess.run([NINES, "run", "single.nines", *map(str, flags)], cwd=self.folder, capture_output=True, text=True)
        self.assertRegex(done.stdout, r"risk +< 0\.00[234]\d.* upper bound")

    def test_the_time_limit_is_marked(self):
        got = self.first_run(*self.ENDLESS, "--time-limit", "0.2 s", code=3)["measures"]["risk"]
        self.assertIn("time", got["shortfall"])

    def test_ctrl_c_on_a_terminal_prints_what_is_known(self):
        screen, terminal = pty.openpty()
        command = [NINES, "run", *self.ENDLESS, "--sweep", "life=100 h,1 h", "--format", "json", "--threads", "1"]
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, stderr=terminal, env={**os.environ, "TERM": "xterm"}) as process:
            os.close(terminal)
            shown = b""
            while b"risk 0.09" not in shown:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            got, unstarted = (run["measures"]["risk"] for run in json.load(process.stdout)["runs"])
        os.close(screen)
        self.assertEqual(process.returncode, 3)
        self.assertIn("interrupted", got["shortfall"])
        self.assert_close(got["value"], RISK, 0.05)
        self.assertEqual((unstarted["value"], unstarted["shortfall"]), (None, "interrupted"))

    def test_one_model_may_use_both_engines(self):
        # The fixed delay starts only after the first loss, where the chain for `risk` has ended.
        self.write("m.nines", SINGLE + "event mend when dead after 5 h { dead = false }\nmeasure down = average(dead, 1e4 h)\n")
        got = self.first_run("m.nines")["measures"]
        self.assertEqual((got["risk"]["engine"], got["down"]["engine"]), ("markov", "simulate"))
        self.assert_close(got["risk"]["value"], RISK)
        self.assert_close(got["down"]["value"], 5 / 105, 0.02)
        run = self.first_run("m.nines", "--engine", "both")
        self.assertIs(run["engines_agree"], True)
        self.assertIn("not compared", run["notes"][0])

    def test_the_loss_log_adds_up_to_the_estimate(self):
        run = self.first_run("single.nines", "--missions", 5000, "--sampling", "plain", "--loss-log", "log.csv")
        rows = list(csv.DictReader(io.StringIO(self.read("log.csv"))))
        self.assertEqual(list(rows[0]), ["mission", "time", "cause", "amount", "weight"])
        self.assertEqual({(row["cause"], float(row["amount"])) for row in rows}, {("worn out", 2e12)})
        total = sum(float(row["weight"]) for row in rows if float(row["time"]) <= 10)
        self.assert_close(total / 5000, run["measures"]["risk"]["value"])

    def test_a_trace_keeps_json_clean(self):
        self.assertIn("die", self.nines("run", "single.nines", "--trace"))
        done = self.call(NINES, "run", "single.nines", "--trace", "--format", "json")
        self.assertIn("die", done.stderr)
        self.assertEqual(json.loads(done.stdout)["format"], 1)


if __name__ == "__main__":
    unittest.main()

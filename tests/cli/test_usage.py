"""Help, and the refusal of bad command lines."""

import re
import unittest

from command import NINES, ROOT, CommandTest


class Usage(CommandTest):
    def commands(self):
        listing = self.nines("--help").split("commands:\n")[1].split("\n\n")[0]
        return re.findall(r"^  (\w+)", listing, re.MULTILINE)

    def test_version(self):
        self.assertRegex(self.nines("--version"), r"^nines \d+\.\d+\.\d+\n$")

    def test_no_command_shows_the_help_as_an_error(self):
        self.refuses(saying="usage: nines COMMAND")

    def test_every_flag_is_in_the_man_page_and_the_docs(self):
        docs = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
        man = self.nines("manual").replace("\\-", "-")
        self.assertLessEqual({"run", "check", "explain", "diff", "fmt"}, set(self.commands()))
        for command in self.commands():
            text = self.nines(command, "--help")
            self.assertEqual(text, self.nines("help", command))
            self.assertTrue(f"nines {command}" in docs, f"the docs lack `nines {command}`")
            for flag in re.findall(r"^  (?:-[^h], )?(--[\w-]+)", text, re.MULTILINE):
                self.assertIn(flag, man)
                self.assertTrue(flag in docs, f"the docs lack {flag} of `nines {command}`")

    def test_bash_completes_commands_flags_and_choices(self):
        self.write("complete.sh", self.nines("completion", "bash"))

        def offered(*words):
            script = 'source complete.sh; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _nines; echo "${COMPREPLY[*]}"'
            return self.call("bash", "-c", script, "bash", "nines", *words).stdout.split()

        self.assertEqual(offered("ex"), ["explain"])
        self.assertEqual(offered("run", "m.nines", "--sw"), ["--sweep"])
        self.assertEqual(offered("run", "--engine", ""), ["auto", "markov", "simulate", "both"])
        self.assertEqual(offered("run", "--report", ""), [])

    def test_mistakes_are_named(self):
        for words, saying in [
            (["rnu"], "did you mean `run`"),
            (["single.nines"], "try `nines run single.nines`"),
            (["run"], "needs MODEL"),
            (["run", "absent.nines"], "absent.nines"),
            (["run", "."], "."),
            (["explain", "single.nines", "mirror.nines"], "`mirror.nines` is one argument too many"),
            (["completion", "csh"], "bash, zsh and fish"),
        ]:
            with self.subTest(words):
                self.refuses(*words, saying=saying)

    def test_bad_flags_are_named(self):
        for flags, saying in [
            ("--precison 1%", "did you mean `--precision`"),
            ("--seed", "--seed needs a value"),
            ("--seed -1", "whole number"),
            ("--trace=yes", "--trace takes no value"),
            ("--engine fast", "auto, markov, simulate, both"),
            ("--precision 5", "below 1"),
            ("--precision 0", "above 0"),
            ("--precision nan", "above 0"),
            ("--missions 1.5", "whole number"),
            ("--missions 1,000", "whole number"),
            ("--threads 0", "whole number"),
            ("--time-limit 3furlongs", "such as 90s"),
            ("--disable-pass none", "--disable-pass none"),
            ("--set life", "NAME=EXPR"),
            ("--set lfie=1h", "life"),
            ("--sweep life=3..1", "empty"),
            ("--sweep life=1h..2y", "one unit"),
            ("--sweep life=1h,,2h", "missing"),
            ("--sweep life=1h..1e9h", "at most 10,000"),
            ("--sweep life=1h --sweep life=2h", "again"),
            ("--sweep life=1h,2", "with life=2"),
            ("--find life=1h..2h", "no requirement"),
            ("--sweep life=1h,2h --trace", "one run"),
            ("--engine markov --loss-log x.csv", "needs a simulation"),
            ("--measure x=average(dead,1h) --loss-log x.csv", "a query about losses"),
        ]:
            with self.subTest(flags):
                self.refuses("run", "single.nines", *flags.split(), saying=saying)

    def test_a_model_that_asks_nothing(self):
        self.write("silent.nines", "var x = false\n")
        self.refuses("run", "silent.nines", saying="no measure and no requirement")

    def test_check_reports_every_model(self):
        self.write("a.nines", "measure x = 1 h + 1 TB\n")
        self.write("b.nines", "\nmeasure x = nowhere\n")
        self.assertEqual(self.call(NINES, "check", "single.nines", "mirror.nines").stderr, "")
        said = self.refuses("check", "a.nines", "single.nines", "b.nines", saying="a.nines:1:")
        self.assertIn("b.nines:2:", said)


if __name__ == "__main__":
    unittest.main()

"""A file that cannot be written is an error that loses nothing."""

import resource
import unittest

from command import SINGLE, CommandTest

FILE_FLAGS = ["--report", "--curves", "--junit", "--loss-log"]


def fill_disk():
    """Past this limit a write fails part-way, as on a full disk."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (40, 40))


class Outputs(CommandTest):
    def names(self):
        return sorted(path.name for path in self.folder.iterdir())

    def test_an_unwritable_path_is_refused_before_the_run(self):
        endless = ["--engine", "simulate", "--precision", "1e-9", "--time-limit", "none"]
        for flag in FILE_FLAGS:
            for path, saying in [("absent/out", "No such file"), (".", "Is a directory"), ("mirror.nines/out", "Not a directory")]:
                self.refuses("run", "single.nines", *endless, flag, path, saying=f"cannot write {path}: {saying}")

    def test_a_full_disk_leaves_the_earlier_file_whole(self):
        self.write("out", "earlier")
        before = self.names()
        for flag in FILE_FLAGS:
            with self.subTest(flag):
                said = self.refuses("run", "single.nines", flag, "out", saying="cannot write out", preexec_fn=fill_disk)
                self.assertIn("risk", said)
                self.assertEqual((self.read("out"), self.names()), ("earlier", before))

    def test_a_full_disk_leaves_an_unformatted_model_whole(self):
        untidy = SINGLE.replace(" = ", "=")
        self.refuses("fmt", self.write("m.nines", untidy), saying="cannot write m.nines", preexec_fn=fill_disk)
        self.assertEqual(self.read("m.nines"), untidy)

    def test_a_full_device(self):
        self.refuses("run", "single.nines", "--junit", "/dev/full", saying="No space left")
        with open("/dev/full", "w") as full:
            self.nines("run", "single.nines", stdout=full, code=2)

    def test_no_output_replaces_a_model_or_another_output(self):
        self.write("model.txt", SINGLE)
        self.refuses("run", "model.txt", "--report", "./model.txt", saying="would overwrite the model")
        self.refuses("run", "--junit", "single.nines", "mirror.nines", saying="a model's name")
        self.refuses("run", "single.nines", "--report", "out", "--junit", "./out", saying="would overwrite")
        self.assertEqual((self.read("model.txt"), self.read("single.nines")), (SINGLE, SINGLE))

    def test_a_bad_model_leaves_the_earlier_file(self):
        self.write("out", "earlier")
        self.refuses("run", "single.nines", "--set", "life=1", "--report", "out", saying="error")
        self.assertEqual(self.read("out"), "earlier")


if __name__ == "__main__":
    unittest.main()

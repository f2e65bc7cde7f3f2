"""Daily files in the form of Backblaze's Drive Stats. All rows here are made up."""

import datetime
import random
import unittest

from fitting import FitTest, covers

HEADER = "date,serial_number,model,capacity_bytes,failure,smart_9_normalized,smart_9_raw\n"


def day(number):
    return datetime.date(2023, 12, 25) + datetime.timedelta(number)


def rows(*facts):
    return HEADER + "".join(f"{day(n)},{serial},M,4000,{failed},99,{hours}\n" for n, serial, failed, hours in facts)


class DriveStats(FitTest):
    def test_a_folder_gives_the_lives_that_made_it(self):
        source, lives = random.Random(1), []
        files = [[] for _ in range(40)]
        for serial in range(1500):
            entry, life = source.randrange(0, 8000), source.weibullvariate(9000, 2)
            if life <= entry:
                continue
            first = source.randrange(20)
            for n in range(first, 40):
                hours = entry + 24 * (n - first)
                failed = life <= hours + 24
                files[n].append((serial, int(failed), hours))
                if failed:
                    break
            lives.append(f"{entry},{hours + (12 if failed else 24)},{failed:d}\n")
        for n, facts in enumerate(files):
            # The columns change with the year.
            text = rows(*((n, *fact) for fact in facts))
            if day(n).year == 2024:
                text = "smart_9_raw,vault_id,failure,model,serial_number,date,smart_255_raw\n"
                text += "".join(f"{hours},7,{failed},M,{serial},{day(n)},\n" for serial, failed, hours in facts)
            self.save(f"stats/{day(n).year}/{day(n)}.csv", text)
        self.save("stats/__MACOSX/._2024-01-01.csv", b"\0\5\26\7")
        self.save("stats/notes.txt", "made up")
        (fit,) = self.fit(self.folder / "stats", "--family", "weibull")["fits"]
        self.assertIn("passed over 1 file", self.notes)
        self.assertEqual([fit], self.fit("entry,hours,failed\n" + "".join(lives), "--family", "weibull")["fits"])
        self.assertTrue(covers(fit["parameters"]["shape"], 2) and covers(fit["parameters"]["scale"], 9000))

    def test_quirks_change_nothing_in_any_order(self):
        clean = [(0, "A", 0, 100), (1, "A", 0, 124), (2, "A", 1, 148), (0, "B", 0, 0), (2, "B", 0, 48)]
        self.assertEqual(self.totals(rows(*clean)), (2, 1, 60 + 72))
        for facts, note in (
            ([*clean, (2, "B", 0, 48), (2, "A", 1, 148)], "merged 2 rows"),
            ([*clean, (3, "A", 0, 172), (9, "A", 1, 316)], "after a failure for 1 drive (`A`)"),
            ([(0, "A", 0, ""), clean[1], (2, "A", 1, ""), *clean[3:]], "hours of 2 rows"),
            ([*clean[:4], (2, "B", 0, 163730021687344)], "beyond belief"),
            ([*clean[:4], (2, "B", 0, 9000)], "by the calendar"),
            ([(0, "A", 0, 65520), (2, "A", 1, 32), *clean[3:]], "by the calendar"),
            ([*clean, (1, "C", 1, "")], "left out 1 drive that failed"),
        ):
            for ordered in (facts, facts[::-1]):
                with self.subTest(ordered):
                    self.assertEqual(self.totals(rows(*ordered)), (2, 1, 132))
                    self.assertIn(note, self.notes)

    def test_a_capacity_of_minus_one_is_no_group(self):
        data = HEADER + "2024-01-01,A,M,-1,0,,\n2024-01-02,A,M,4000,0,9,50\n2024-01-03,A,M,-1,1,,\n"
        (group,) = self.fit(data, "--by", "capacity_bytes")["groups"]
        self.assertEqual((group["name"], group["failures"], group["youngest"], group["oldest"]), ("4000", 1, 26, 86))

    def test_drives_with_no_hours_at_all_start_new(self):
        self.assertEqual(self.totals("date,serial_number,failure\n2024-01-01,A,0\n2024-01-03,A,1\n"), (1, 1, 60))
        self.assertIn("taken as new", self.notes)

    def test_the_order_of_a_date_comes_from_the_name_or_from_another_file(self):
        for folder, name, last in (("a", "2024-02-01", "2024-02-13"), ("b", "first", "2/13/24")):
            self.save(f"{folder}/{name}.csv", HEADER + "2/1/24,A,M,1,0,,5\n")
            self.save(f"{folder}/last.csv", HEADER + f"{last},A,M,1,1,,\n")
            self.assertEqual(self.totals(self.folder / folder), (1, 1, 12.5 * 24))
        self.rejects(HEADER + "2/1/24,A,M,1,0,,5\n", ["row 2, column 1", "--dates"])

    def test_bad_rows(self):
        self.rejects(rows((0, "A", 2, 1)), ["row 2, column 5 (`failure`)"])
        self.rejects(rows((0, "", 0, 1)), ["row 2, column 2"])
        self.rejects(rows((0, "A", 0, "soon")), ["row 2, column 7"])
        self.rejects(rows((0, "A", 0, 1)) + "2023-12-26,A,M", ["row 3, column 5"])


if __name__ == "__main__":
    unittest.main()

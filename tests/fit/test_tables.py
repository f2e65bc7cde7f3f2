"""Totals, hazards by period and repairable systems."""

import math
import random
import unittest

import fitting
from fitting import FitTest, covers, values

IDEMA = "from (months),to (months),rate (%/1000 h)\n0,3,0.5\n3,6,0.35\n6,12,0.25\n12,72,0.2\n"
MONTHS = [0, 3, 6, 12, 72]
RATES = [0.5e-5, 0.35e-5, 0.25e-5, 0.2e-5]
# Xin, Schwarz and Miller, "Disk Infant Mortality in Large Storage Systems", Table 2.
XIN = {3: [0.5, 0.347508, 0.253143, 0.199810], 5: [0.500108, 0.349901, 0.250027, 0.1999988]}
# Elerath's thesis, Table 12: five systems watched for 17,520 h.
ELERATH = [(500, 1), (6430, 5), (10587, 3), (12249, 2), (13280, 3), (14617, 1)]


class Summaries(FitTest):
    DATA = "Model,Drive Count,Drive Days,Drive Failures,AFR\nA,10,36500,2,2%\nB,5,7300,0,0%\nA,10,36500,4,4%\n"

    def test_rows_with_no_failure_count(self):
        self.assertEqual(self.totals(self.DATA), (None, 6, 80300 * 24))
        a, b = self.fit(self.DATA, "--by", "model")["fits"]
        self.assert_close(values(a)["rate"] * 8760, 0.03, 1e-9)
        self.assertEqual((b["group"], b["bound"]), ("B", True))
        self.assert_close(b["parameters"]["rate"]["high"], math.log(20) / (7300 * 24), 1e-9)

    def test_totals_are_not_counted_twice(self):
        for label in ("Totals", "All drives", ""):
            self.assertEqual(self.totals(f"{self.DATA}{label},25,80300,6,\n"), (None, 6, 80300 * 24))
            self.assertIn("left out 1 row of totals (data.csv, row 5)", self.notes)

    def test_periods_of_the_calendar_are_not_ages(self):
        for first, second in (("Q1 2024", "Q2 2024"), ("2022-2023", "2023-2024")):
            data = f"period,drive days,failures\n{first},1000,1\n{second},1000,2\n"
            self.assertEqual(self.fit(data)["kind"], "summary")

    def test_refusals(self):
        self.rejects("drive_days,failures\n0,1\n", ["row 2", "no time in service"])
        self.rejects("model,days,failures\nA,9000,7\n", ["row 2", "--column exposure=NAME"])
        self.rejects("drives,days,failures\n1000,365,1\n", ["--column exposure=NAME", "--kind life"])
        self.assertEqual(self.totals("days,failures\n9000,7\n", "--column", "exposure=days"), (None, 7, 216000))

    def test_counts_by_age_give_a_shape(self):
        rows = [f"{y},{y + 1},1e6,{round(1e6 * (((y + 1) / 30) ** 1.5 - (y / 30) ** 1.5))}\n" for y in range(6)]
        result = self.fit("from_years,to_years,drive_years,failures\n" + "".join(rows))
        self.assertEqual((result["kind"], result["fits"][0]["family"]), ("periods", "weibull"))
        self.assert_close(values(result["fits"][0])["shape"], 1.5, 1e-4)
        self.assert_close(values(result["fits"][0])["scale"], 30 * 8760, 1e-4)


class Hazards(FitTest):
    def test_phases_are_at_least_as_close_as_published(self):
        fits = {len(fit["parameters"]): fit for fit in self.fit(IDEMA, "--family", "phases")["fits"]}
        self.assertEqual(list(fits), [5, 3])
        for size, published in XIN.items():
            ours = [abs(a / b - 1) for a, b in zip(fits[size]["period_rates"], RATES)]
            theirs = [abs(a * 1e-5 / b - 1) for a, b in zip(published, RATES)]
            self.assertLess(max(ours), max(theirs))
            self.assertLess(math.hypot(*ours), math.hypot(*theirs))
        gathered = [-math.log(fitting.phases(730 * month, **values(fits[3]))[0]) for month in MONTHS]
        for i, rate in enumerate(fits[3]["period_rates"]):
            self.assert_close(rate, (gathered[i + 1] - gathered[i]) / (730 * (MONTHS[i + 1] - MONTHS[i])), 1e-5)
        self.assert_close(gathered[-1] / (72 * 730), 0.222917e-5, 3e-6)

    def test_spellings(self):
        expected = "piecewise(from: [0 h, 2190 h, 4380 h, 8760 h], "
        expected += "rates: [5e-06 / h, 3.5e-06 / h, 2.5e-06 / h, 2e-06 / h])"
        for data, *flags in (
            [IDEMA],
            ["Period (months),Failure rate (% per 1000 hours)\n0–3,0.5\n3–6,0.35\n6–12,0.25\n12–EODL,0.2\n"],
            ["age,AFR\n0-3 months,4.38%\n3-6 months,3.066%\n6 months to 1 year,2.19%\n1+ years,1.752%\n"],
            ["start_hours,FIT\n0,5000\n2190,3500\n4380,2500\n8760,2000\n"],
            ["months,hazard\n3,5\n6,3.5\n12,2.5\n72,2\n", "--rate-unit", "per million hours"],
            ["from,to,rate_per_hour\n12,,2e-6\n0,3,5e-6\n3,6,3.5e-6\n6,12,2.5e-6\n", "--unit", "months"],
        ):
            with self.subTest(data):
                self.assertEqual(self.fit(data, "--family", "piecewise", *flags)["fits"][0]["source"], expected)

    def test_refusals(self):
        self.rejects("from,to,rate\n0,3,0.5\n", ["row 2, column 3", "--rate-unit"])
        self.rejects("from,to,AFR\n0,3,0.5\n", ["--rate-unit"])
        self.rejects(IDEMA + "0,72,0.222917\n", ["overlaps"])
        self.rejects("from,to,FIT\n6,3,1\n", ["row 2", "end after it starts"])


class Repairable(FitTest):
    def test_mean_cumulative_function_of_elerath_in_each_layout(self):
        printed = "Failure Number\tTime to Failure, hrs.\tSystem Number\n"
        printed += "".join(f"{i + 1}\t{age}\t{system}\n" for i, (age, system) in enumerate(ELERATH))
        events = "system,hours,event\n" + "".join(f"{system},{age},loss\n" for age, system in ELERATH)
        events += "".join(f"{system},17520,end\n" for system in range(1, 6))
        ends = "system,loss_time,observed_until\n4,,17520\n" + "".join(f"{s},{age},17520\n" for age, s in ELERATH)
        for data, *flags in ([printed, "--end", "2 y", "--systems", "5"], [events], [ends]):
            (group,) = self.fit(data, *flags)["groups"]
            steps = [(step["age"], round(step["value"], 12)) for step in group["mcf"]]
            self.assertEqual(steps, [(age, share) for (age, _), share in zip(ELERATH, (0.2, 0.4, 0.6, 0.8, 1, 1.2))])
            laplace = (sum(age for age, _ in ELERATH) - 6 * 8760) / (17520 * math.sqrt(6 / 12))
            self.assert_close(group["trend"]["statistic"], laplace, 1e-9)
            self.assertEqual(group["trend"]["verdict"], "none")

    def test_a_power_law_with_unequal_ends(self):
        source, systems = random.Random(1), []
        for _ in range(60):
            end, gathered, losses = source.randrange(500, 3000), source.expovariate(1), []
            while (age := math.ceil(1000 * gathered ** (1 / 1.8))) <= end:
                losses.append(age)
                gathered += source.expovariate(1)
            systems.append((end, losses))
        rows = [f"{i},{age},1\n" for i, (_, losses) in enumerate(systems) for age in losses]
        rows += [f"{i},{end},0\n" for i, (end, _) in enumerate(systems)]
        result = self.fit("system,hours,failed\n" + "".join(rows))
        self.assertEqual(result["groups"][0]["trend"]["verdict"], "rising")
        self.assertTrue(covers(result["fits"][0]["parameters"]["shape"], 1.8))

        mean, leads = 0, [0.0] * len(systems)
        for step in result["groups"][0]["mcf"]:
            counts = {i: losses.count(step["age"]) for i, (end, losses) in enumerate(systems) if end >= step["age"]}
            rise = sum(counts.values()) / len(counts)
            mean += rise
            for i, count in counts.items():
                leads[i] += (count - rise) / len(counts)
            self.assert_close(step["value"], mean, 1e-9)
            self.assert_close(step["high"], mean * math.exp(1.959963985 * math.hypot(*leads) / mean), 1e-8)

    def test_refusals(self):
        self.rejects("system,hours\nA,10\nA,20\n", ["row 3", "`A` has no end", "--end"])
        self.rejects("system,hours,end\nA,10,30\nA,40,30\n", ["row 3", "not all between"])
        hosts = "system,hours,failed\nA,10,0\nA,20,0\nA,5,1\n"
        self.rejects(hosts, ["row 3", "--kind life"])
        self.assertEqual(self.totals(hosts, "--kind", "life"), (3, 1, 35))


if __name__ == "__main__":
    unittest.main()

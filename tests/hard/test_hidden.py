"""Ways to a loss that counts alone do not show, each beside a flood that is easy to find. Truths are closed forms."""

import math
import unittest

from command import CommandTest

YEAR = 8760
FLOOD = 1e-8
DISK = "Disk(life: exponential(mean: 1e6 h))"
DOWN = 24 / (1e6 + 24)
# The losses in ten years of three such disks that hold the same data.
TRIPLE = 3 * DOWN**2 * 10 * YEAR / 1e6


def binomial_tail(n, p, least):
    return sum(math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(least, min(n, least + 60) + 1))


def poisson_tail(mean, least):
    return sum(math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in range(least, least + 500))


def array(name, size):
    return f"part {name}[{size}] = {DISK}\nuse HotSpare({name}, rebuild: 24 h)\n"


class Hidden(CommandTest):
    def run_with(self, text, *flags, flood=FLOOD, code=0):
        model = f'import std\n{text}\nevent flood rate {flood} / 10 y {{ lose "flood" }}\n'
        return self.first_run(self.write("model.nines", model), "--engine", "simulate", *flags, code=code)

    def assert_found(self, text, truth, query="losses(10 y)", flood=FLOOD, precision=0.05):
        got = self.run_with(f"{text}\nmeasure m = {query}", "--precision", precision, flood=flood)["measures"]["m"]
        self.assert_close(got["value"], truth + flood, 3 * precision)

    def assert_marked(self, text, reason):
        got = self.run_with(f"{text}\nmeasure m = loss_probability(10 y)", "--precision", 0.1, code=3)
        self.assertFalse(got["measures"]["m"]["trusted"])
        self.assertIn(reason, got["measures"]["m"]["shortfall"])

    def test_a_late_start_wins_a_race_that_the_usual_start_cannot(self):
        text = """
            device Unit {{
              var down = false
              var armed = false
              event start when not down rate 1e-5 / h {{ down = true  armed = chance(0.5) }}
              event arm when down and not armed rate 1e-8 / h {{ armed = true }}
              event disarm when armed after {} {{ armed = false }}
              event fix when down after {} {{ down = false  if armed {{ lose }}  armed = false }}
            }}
            part units[{}] = Unit()"""
        short, long = "uniform(from: 40 h, to: 50 h)", "uniform(from: 100 h, to: 110 h)"
        hurried = "uniform(from: 4000 h, to: 5000 h) speed if down then 100 else 1"
        outages = 10 * YEAR / (1e5 + 105)
        for disarm, fix, window in ((short, long, 45), ("45 h", long, 45), (short, "105 h", 45), (hurried, long, 45),
                                    ("exponential(mean: 1 h)", long, 1)):
            for units in (1, 8):
                with self.subTest(disarm=disarm, fix=fix, units=units):
                    self.assert_found(text.format(disarm, fix, units), units * outages * 1e-8 * window)

    def test_a_rare_long_delay_that_no_variable_remembers(self):
        text = """
            var down = false
            var long = false
            var strikes = 0
            let length = if long then 300 h else 1 h
            event start when not down rate 1e-4 / h {{ down = true  long = chance(1e-6) }}
            event forget when long {{ long = false }}
            event fix when down after {} {{ down = false  strikes = 0 }}
            event strike when down rate 1e-4 / h {{ strikes += 1  if strikes == 3 {{ lose }} }}"""
        for delay, third in (("length", lambda mean: poisson_tail(mean, 3)),
                             ("exponential(mean: length)", lambda mean: (mean / (1 + mean)) ** 3)):
            with self.subTest(delay):
                truth = 10 * YEAR * 1e-4 * (third(1e-4) + 1e-6 * third(0.03))
                self.assert_found(text.format(delay), truth, flood=1e-13)

    def test_members_picked_by_index(self):
        text = array("disks", 1000) + "use Replication(disks[[17, 412, 803]])"
        self.assert_found(text, TRIPLE, flood=TRIPLE / 10)

    def test_members_matched_across_arrays(self):
        rule = "loss when any(a[i].failed and b[i].failed and c[i].failed for i in 0..<100)"
        self.assert_found(array("a", 100) + array("b", 100) + array("c", 100) + rule, 100 * TRIPLE)

    def test_all_the_others_are_no_particular_members(self):
        rule = "on d.fail for d in disks { if count(x.failed for x in disks if x != d) >= 4 { lose } }"
        self.assert_found(array("disks", 2500) + rule, 2500 * 10 * YEAR / 1e6 * binomial_tail(2499, DOWN, 4))

    def test_members_placed_on_a_ring(self):
        held = " and ".join(f"disks[mod(i + {step}, 300)].failed" for step in (0, 37, 100))
        self.assert_found(array("disks", 300) + f"loss when any({held} for i in 0..<300)", 300 * TRIPLE)

    def test_two_events_within_a_short_time(self):
        text = """
            var last = -1 y
            event cut rate 0.01 / 1 y {
              if now - last < 10 min { lose "flat battery" }
              last = now
            }"""
        self.assert_found(text, 0.1 * 0.01 / YEAR / 6)

    def test_three_events_within_a_short_time(self):
        text = """
            var older = -1 y
            var last = -1 y
            event cut rate 1 / 1 y {
              if now - older < 1 min { lose "flat battery" }
              older = last
              last = now
            }"""
        self.assert_found(text, 10 * (1 / YEAR / 60) ** 2 / 2, flood=1e-12)

    def test_members_picked_by_a_flag_that_follows_their_life(self):
        text = """
            device Unit {
              var worn = false
              var dead = false
              event wear when not worn rate 1e-6 / h { worn = true }
              event die when worn and not dead { dead = true }
              event mend when dead after 24 h { renew self }
            }
            part units[500] = Unit()
            loss when units[3].dead and units[200].dead and units[401].dead"""
        self.assert_found(text, TRIPLE, flood=TRIPLE / 10)

    def test_an_age_that_few_parts_reach_is_marked(self):
        text = """
            part disks[8] = Disk(life: weibull(shape: 2, scale: 2 y))
            use HotSpare(disks, rebuild: 24 h)
            on d.fail for d in disks { if age(d) > 9 y { lose } }"""
        self.assert_marked(text, "an age that hardly any part reaches")

    def test_an_event_early_in_a_life(self):
        text = 'part unit = Disk(life: never)\nevent cut rate 2e-4 / 1 y { if age(unit) < 1 h { lose "setup" } }'
        self.assert_found(text, 2e-4 / YEAR)

    def test_a_comparison_that_cannot_be_foreseen_is_marked(self):
        text = f"""
            part pair[2] = {DISK}
            use spare = HotSpare(pair, rebuild: 24 h)
            event cut rate 1 / 1 y {{ if any(progress(spare.restore[d]) > 0.999999 for d in pair) {{ lose }} }}"""
        self.assert_marked(text, "progress(spare.restore[d]) > 0.999999")

    def test_several_latent_defects_at_once(self):
        text = """
            part copies[6] = Disk(life: never, defects: 5e-4 / h)
            use Scrub(copies, exponential(mean: 100 h))
            event restore rate 0.1 / 1 y { if not any(not d.latent for d in copies) { lose } }"""
        self.assert_found(text, 21.0**-6)

    def test_a_count_that_races_the_end_of_the_mission(self):
        text = "part disks[200] = Disk(life: exponential(mean: 100 y))\nuse Parity(disks, tolerates: 41)\n"
        self.assertGreater(binomial_tail(200, -math.expm1(-0.1), 42), 8e-7)
        run = self.run_with(text + "require nines(10 y) >= 7", code=1)
        self.assertEqual(run["requirements"][0]["verdict"], "fails")

    def test_a_fraction_that_adds_up(self):
        text = "var heat = 0.5\nevent spike rate 0.5 / 1 y { heat += 0.01 }\nloss when heat > 0.715"
        self.assert_found(text, poisson_tail(5, 22), "loss_probability(10 y)", precision=0.08)

    def test_a_race_too_long_to_follow_is_marked(self):
        text = "var written = 0 TB\nevent job rate 12 / 1 y { written += 10 TB }\nloss when written > 1885 TB"
        self.assert_marked(text, "a long run of events")

    def test_plain_sampling_does_not_decide_past_a_storm_of_losses(self):
        text = """
            var bug = false
            event trip when not bug rate 1e-12 / 1 y { bug = true }
            event eat when bug rate 100 / h { lose }
            require losses(10 y) < 1e-5"""  # the truth is 4.4e-5
        model = self.write("model.nines", text)
        run = self.first_run(model, "--engine", "simulate", "--sampling", "plain", "--time-limit", "2s", code=3)
        self.assertEqual(run["requirements"][0]["verdict"], "undecided")

    def test_a_requirement_keeps_the_digits_of_a_complement(self):
        self.assertGreater(binomial_tail(8, DOWN, 5), 4e-22)
        run = self.run_with(array("disks", 8) + "require 1 - average(available(disks, 4), 1 y) < 1e-22", code=1)
        self.assertEqual(run["requirements"][0]["verdict"], "fails")


if __name__ == "__main__":
    unittest.main()

// Each pass against the kernel without it, on models that it changes.
#include <fmt/format.h>

#include "tests/support/catch.h"

#include "tests/kernel/harness.h"
#include "tests/support/process.h"

namespace nines::test {
namespace {

void check_without(const model::Model& model, const std::string& pass, int64_t missions,
                   Variant variant) {
  CAPTURE(pass, variant.name);
  const simulate::SimulationOptions options{.missions = missions, .rare_sampling = false};
  const std::vector<Estimate> with = measures(model, options, variant);
  variant.disabled_passes.push_back(pass);
  const std::vector<Estimate> without = measures(model, options, variant);
  for (size_t i = 0; i < with.size(); ++i) {
    CAPTURE(model.measures[i].name);
    check_agree(with[i], without[i]);
  }
}

std::string explanation(const model::Model& model, const std::vector<std::string>& disabled = {}) {
  return fmt::format("{}", fmt::join(kernel::explain(model, {.disabled_passes = disabled}), "\n"));
}

// Every way in which a guard, a speed or a rule can hang on other members.
constexpr const char* farm_text = R"(
    param racks_held = 6
    device Disk(size: real, wear: real) {
      var failed = false
      var served = false
      event fail when not failed after weibull(shape: 1.5, scale: 900 h) speed wear { failed = true }
    }
    device Host(heat: real) {
      part disks = [Disk(0.1 + slot / 7, heat * (1 + count(disks.failed))) for slot in 0..<4]
    }
    device Rack { part hosts[3] = Host(1 + count(hosts.disks.failed) / 10) }
    part racks[racks_held] = Rack()
    let disks = racks.hosts.disks
    var crews = 4
    event serve for d in disks when d.failed and not d.served and crews > 0 { d.served = true  crews -= 1 }
    event mend for d in disks when d.served after 30 h speed 2 / (1 + sum(x.size for x in disks if x.served)) {
      renew d
      crews += 1
    }
    event sweep every 200 h { for d in disks if d.failed and not d.served by d.size take 2 { renew d } }
    let stripes = [[i, mod(7 * i + 5, len(disks)), mod(11 * i + 2, len(disks))] for i in 0..<len(disks)]
    loss "stripe" when any(count(disks[i].failed for i in s) > 1 for s in stripes)
    loss "host" when count(count(h.disks.failed) > 1 for h in racks.hosts) > 0
    loss "size" when max(if d.failed then d.size else 0 for d in disks) > 0.5
    on d.fail for d in disks { if count(x.failed and x.size > d.size for x in disks) > 2 { lose "smaller" } }
    measure a = losses(500 h, cause: "stripe")
    measure b = losses(500 h, cause: "host")
    measure c = losses(500 h, cause: "size")
    measure d = losses(500 h, cause: "smaller")
    measure e = average(count(disks.failed), 500 h)
)";

}  // namespace

TEST_CASE("lazy cycles give what stepping through them gives") {
  const std::string scrub = GENERATE("weibull(shape: 3, scale: 336 h, location: 6 h)",
                                     "lognormal(sigma: 1, median: 3000 h)", "500 h");
  const model::Model model = model_of(
      read_file("tests/models/latent_defects.nines") + "measure n = losses(2 y)",
      {"life=weibull(shape: 1.12, scale: 20000 h)", "restore_time=400 h", "scrub_time=" + scrub});
  model::Model counted = model;
  counted.measures.erase(counted.measures.begin());
  CHECK_THAT(explanation(model), Catch::Contains("cycles: `drives.corrupt` and `drives.scrub`"));
  CHECK_THAT(explanation(model, {"cycles"}), !Catch::Contains("cycles"));
  for (const Variant& variant : variants()) check_without(counted, "cycles", 6000, variant);
}

TEST_CASE("the other passes change no answer") {
  const model::Model pool = model_of(read_file("tests/models/spare_pool.nines"), {"mttf=4000 h"});
  CHECK_THAT(explanation(pool), Catch::Contains("lanes") && Catch::Contains("tables"));
  const model::Model code =
      model_of(read_file("tests/models/wide_code.nines"), {"data=100", "parity=1"});
  for (const std::string& pass : kernel::pass_names()) {
    check_without(pool, pass, 3000, {});
    check_without(code, pass, 10'000, {});
  }
}

TEST_CASE("lanes that wait for each other give what refilled ones give") {
  const model::Model model = model_of(R"(
      var down = false
      event fail when not down after weibull(shape: 0.6, scale: 20 h) { down = true }
      event mend when down after 3 h { down = false  if chance(0.05) { lose } }
      measure risk = loss_probability(400 h)
      measure idle = average(down, 400 h))");
  CHECK(kernel::emit_llvm(model, {}) != kernel::emit_llvm(model, {.disabled_passes = {"refill"}}));
  for (const Variant& variant : variants()) check_without(model, "refill", 20'001, variant);
}

TEST_CASE("kept aggregates give what adding them up each time gives") {
  const model::Model model = model_of(farm_text);
  CHECK_THAT(explanation(model), Catch::Contains("event queue") && Catch::Contains("aggregates"));
  check_without(model, "aggregates", 1000, {});
}

TEST_CASE("a queue kernel looks again at all that a lane kernel looks at") {
  model::Model model = model_of(farm_text, {"racks_held=1"});
  model.measures.erase(model.measures.begin() + 3);
  check_without(model, "lanes", 20'000, {});
}

TEST_CASE("a kernel's code depends on neither its numbers nor, for a farm, its size") {
  const std::string farm = read_file("tests/models/declustered_farm.nines");
  const auto code = [&](const std::string& text, const std::vector<std::string>& settings) {
    return kernel::emit_llvm(model_of(text, settings), {});
  };
  CHECK(std::ranges::count(code(farm, {"size=1000"}), '\n') ==
        std::ranges::count(code(farm, {"size=1e6"}), '\n'));
  const std::string latent = read_file("tests/models/latent_defects.nines");
  CHECK(code(latent, {}) == code(latent, {"life=gamma(shape: 2, mean: 9 y)", "restore_time=3 h",
                                          "defect_interval=1 y"}));
}

TEST_CASE("a million disks fail at the rate that each has") {
  const auto found = plain_measures(R"(
      device Disk {
        var failed = false
        event fail when not failed after weibull(shape: 2, scale: 1000 h) { failed = true }
      }
      part disks[1e6] = Disk()
      measure down = expected(count(disks.failed), 30 h))",
                                    400);
  check_near(found[0], -1e6 * std::expm1(-9e-4));
}

TEST_CASE("a sum of progress that is kept equals the sum of its terms") {
  // No term is negative, so `max` changes only how the sum is worked out.
  const std::string text = R"(
      param repair = 30 h
      device Disk {
        var failed = false
        event fail when not failed rate 1 / 300 h { failed = true }
        event rebuild when failed after repair { renew self }
      }
      part disks[200] = Disk()
      var error = 0
      var exposed = 0
      on d.fail for d in disks {
        if chance(0.3) { for x in disks if x.failed and x != d take 2 { x.failed = false } }
        exposed = sum(2 * (1 - progress(x.rebuild)) for x in disks if x.failed and x != d)
        let terms = sum(max(0, 2 - 2 * progress(x.rebuild)) for x in disks if x.failed and x != d)
        error = max(error, abs(exposed - terms))
      }
      measure worst = expected(error, 2000 h)
      measure last = expected(exposed, 2000 h))";
  for (const char* repair : {"30 h", "weibull(shape: 0.12, scale: 30 h)",
                             "mixture(weights: [0.3, 0.6, 0.1], of: [0 h, 90 h, never])"}) {
    CAPTURE(repair);
    const model::Model model = model_of(text, {std::string("repair=") + repair});
    CHECK(explanation(model).find("a sum of progress is kept") != std::string::npos);
    const std::vector<Estimate> found = measures(model, {.missions = 200, .rare_sampling = false});
    CHECK(found[0].value < 1e-9);
    CHECK(found[1].value > 1);
  }
}

}  // namespace nines::test

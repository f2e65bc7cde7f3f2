#include "compiler/native/survey.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <set>

#include "compiler/core/source_text.h"
#include "compiler/core/study.h"
#include "compiler/core/sweep.h"
#include "compiler/kernel/plan/tools.h"
#include "compiler/kernel/simulate.h"
#include "runtime/host/parallel.h"

namespace nines::native {
namespace {

using core::Variant;
using model::Model;
using model::Parameter;

// Of values that change the code, for each shape that is asked for.
constexpr size_t most_combinations = 32;

bool is_whole(const Parameter& p) {
  return p.value && p.dimension == model::Dimension{} && *p.value == std::floor(*p.value);
}

// A value changes no shape, but an extreme one may change the code: what never happens is left out,
// and a flag that flips very unevenly is treated otherwise by rare-event sampling.
std::vector<std::string> extremes_of(const Parameter& p) {
  if (p.kind == "dist" || p.kind == "time") {
    std::vector<std::string> sources{"never"};
    for (const char* time : {"0.01 h", "100 h", "1e4 h", "1e6 h"}) {
      sources.push_back(p.kind == "time" ? time : fmt::format("exponential(mean: {})", time));
    }
    return sources;
  }
  if (!p.value) return {};
  if (p.kind == "rate") return {"0 / h", "1e-6 / h", "1e-4 / h", "0.01 / h", "100 / h"};
  const auto source = [&](double value) { return core::source_for(value, p.dimension, 9); };
  if (*p.value == 0) return {source(0.5), source(1)};
  if (is_whole(p)) return {source(0), source(0.5)};
  const bool may_be_a_chance = p.kind == "number" && *p.value < 1;
  return may_be_a_chance ? std::vector{source(0), source(1)} : std::vector{source(0)};
}

// The queries of a run; those that --sensitivity and --find keep; and those of a report's plots,
// which are like any --measure about losses.
std::vector<Model> questions_for(const Model& model) {
  if (!model.queries.empty() && std::ranges::none_of(model.queries, kernel::is_observed))
    return {model};
  std::vector<int> measured;
  for (int i = 0; i < std::ssize(model.queries); ++i) {
    if (model.queries[i].measured) measured.push_back(i);
  }
  std::set<int> required;
  for (const model::Requirement& requirement : model.requirements) {
    model::visit(requirement.condition, [&](const model::Expr& e) {
      if (e->op == model::Op::query) required.insert(e->id);
    });
  }
  Model about_losses = core::with_queries(model, {});
  about_losses.queries = {{.kind = model::QueryKind::loss_probability, .time = 1}};
  std::vector<Model> all{model, about_losses};
  for (const std::vector<int>& part : {measured, std::vector(required.begin(), required.end())}) {
    if (!part.empty() && part.size() < model.queries.size())
      all.push_back(core::with_queries(model, part));
  }
  return all;
}

class Surveyor {
 public:
  Surveyor(const BuildRecipe& recipe, int threads) : recipe_(recipe), threads_(threads) {}

  KernelInventory run() {
    const Variant base{recipe_.path, {recipe_.settings, recipe_.measures, [this](const auto& path) {
                                        return read(path);
                                      }}};
    const core::Sweep sweep(worker_, base, recipe_.sweeps);
    std::vector<Variant> asked;
    // What an `assert` refuses can never be run, and a run may skip it.
    for (size_t i = 0; i < sweep.size(); ++i) {
      if (core::load_if_valid(worker_, sweep[i], {})) asked.push_back(sweep[i]);
    }
    if (asked.empty()) core::refuse_all(worker_, sweep);
    if (!recipe_.sweeps.empty()) asked.push_back(base);
    // An error in a value that was asked for is the user's to see; other values are only guesses.
    std::vector<std::vector<Variant>> guesses(asked.size());
    for_each_index(asked.size(), threads_, [&](size_t i) {
      add(load(asked[i]));
      guesses[i] = guesses_from(asked[i]);
    });
    for (const std::vector<Variant>& some : guesses) {
      for_each_index(some.size(), threads_,
                     [&](size_t i) { unless_refused([&] { add(load(some[i])); }); });
    }

    const Model model = load(base);
    Manifest& manifest = survey_.manifest;
    manifest.recipe = recipe_;
    manifest.model_hash = core::model_hash(model);
    for (const Parameter& p : model.parameters) {
      manifest.parameters.push_back({p.name, p.source, kind_of(p), sets_shape(base, p)});
    }
    for (auto& [key, kernel] : kernels_) {
      manifest.kernels.push_back(key);
      survey_.kernels.push_back(std::move(kernel));
    }
    return std::move(survey_);
  }

 private:
  static void unless_refused(const std::function<void()>& work) {
    try {
      work();
    } catch (const ModelError&) {
      return;
    }
  }

  static std::string kind_of(const Parameter& p) {
    if (p.kind == "dist") return "a distribution, or a time";
    if (!p.choices.empty()) return report::joined(p.choices, " or ");
    const std::string unit = report::symbol(core::unit_of(p.dimension));
    return unit.empty() ? p.kind : fmt::format("{}, in {} or the like", p.kind, unit);
  }

  std::string read(const std::string& path) {
    const std::scoped_lock lock(mutex_);
    auto& files = survey_.manifest.files;
    if (!files.contains(path)) files.emplace(path, read_from_disk(path));
    return files.at(path);
  }

  Model load(const Variant& variant) const { return worker_.load(variant, {}).model; }

  uint64_t shape_of(const Model& model) const {
    return bytes::digest(kernel::usual_kernels(model, {}, recipe_.cpus.back()));
  }

  void add(const Model& model) {
    const uint64_t shape = shape_of(model);
    if (const std::scoped_lock lock(mutex_); !shapes_.insert(shape).second) return;
    for (const Model& asked : questions_for(model)) {
      for (const simulate::Cpu cpu : recipe_.cpus) {
        for (std::string& assembly : kernel::all_kernels(asked, cpu)) {
          const uint64_t key = kernel_key(assembly, cpu);
          const std::scoped_lock lock(mutex_);
          kernels_.try_emplace(key, KernelSource{std::move(assembly), cpu});
        }
      }
    }
  }

  bool is_swept(const Parameter& p) const {
    return std::ranges::count(recipe_.sweeps, p.name, &Binding::name) > 0;
  }

  // The other values of a parameter that are worth combining with those of others: all the choices
  // of a bool or an enum, and one extreme for each shape that extremes give.
  std::vector<std::string> alternatives(const Variant& base, const Parameter& p,
                                        uint64_t shape) const {
    std::vector<std::string> sources = p.choices;
    std::erase(sources, p.source);
    if (p.value > 1 && sets_shape(base, p)) return sources;
    std::set<uint64_t> seen{shape};
    for (const std::string& source : extremes_of(p)) {
      unless_refused([&] {
        if (seen.insert(shape_of(load(base.with(p.name, source)))).second)
          sources.push_back(source);
      });
    }
    return sources;
  }

  // Every combination of alternatives while they are few; after that, each alternative alone.
  std::vector<Variant> guesses_from(const Variant& base) const {
    const Model model = load(base);
    const uint64_t shape = shape_of(model);
    std::vector<Variant> combined{base};
    std::vector<Variant> alone;
    for (const Parameter& p : model.parameters) {
      if (is_swept(p)) continue;
      const std::vector<std::string> sources = alternatives(base, p, shape);
      const size_t before = combined.size();
      const bool fits = before * (sources.size() + 1) <= most_combinations;
      for (const std::string& source : sources) {
        if (!fits) alone.push_back(base.with(p.name, source));
        for (size_t i = 0; fits && i < before; ++i)
          combined.push_back(combined[i].with(p.name, source));
      }
    }
    alone.insert(alone.end(), combined.begin() + 1, combined.end());
    return alone;
  }

  // A guess, from a few values near its own.
  bool sets_shape(const Variant& base, const Parameter& p) const {
    if (!is_whole(p) || std::abs(*p.value) > 1e15) return false;
    const uint64_t shape = shape_of(load(base));
    bool differs = false;
    for (const double step : {1.0, -1.0, *p.value}) {
      unless_refused([&] {
        differs = differs ||
                  shape_of(load(base.with(p.name, report::exact_text(*p.value + step)))) != shape;
      });
    }
    return differs;
  }

  const BuildRecipe& recipe_;
  const int threads_;
  const core::Engines engines_;
  const core::Worker worker_{engines_};
  std::mutex mutex_;
  std::set<uint64_t> shapes_;
  std::map<uint64_t, KernelSource> kernels_;
  KernelInventory survey_;
};

}  // namespace

KernelInventory survey(const BuildRecipe& recipe, int threads) {
  return Surveyor(recipe, threads).run();
}

}  // namespace nines::native

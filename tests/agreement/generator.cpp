#include "tests/agreement/generator.h"

#include <fmt/format.h>

#include <random>
#include <vector>

namespace nines::agreement {
namespace {

using Words = std::vector<std::string>;

// What may be named at some place in the text.
struct Names {
  Words lists;  // of disks
  Words disks;
  Words levels;  // variables from 0 to 2
  bool draws = false;
  bool immediate = false;  // must not undo `seen`, or the instant might never end
  bool fires = true;
};

// A text is a template, in which each `<rule>` is replaced from left to right.
class Generator {
 public:
  Generator(uint64_t seed, Delays delays)
      : random_(seed),
        general_(delays == Delays::any),
        rare_(below(4) == 0),
        has_defects_(below(4) == 0) {}

  std::string model() {
    Names top{.levels = {"level"}};
    std::string text = disk_block();
    text += parts(top) + "var level = 0\n";
    text += repair(top);
    for (int i = 1 + below(3); i > 0; --i) text += event(top);
    if (below(3) == 0) text += controller(top);
    if (below(3) == 0) text += policy(top);
    text += fill("loss \"count\" when count(all_disks.failed) >= " + pick({"2", "2", "3"}) +
                     pick({"", " amount 3 TB", " amount (1 + level) * 1 GB"}) + "\n",
                 top);
    Names handler = in_body(with_disk(top, "d"));
    handler.fires = false;
    text += fill("on d.fail for d in <list> {\n  if <risk> { lose \"rule\" amount 2 TB }\n" +
                     pick({"", "  <statement>\n"}) + "}\n",
                 handler);
    if (has_defects_) {
      text +=
          "on d.fail for d in all_disks { if any(x.latent for x in all_disks if x != d) { lose } "
          "}\n";
    }
    return text + measures(top);
  }

 private:
  int below(size_t n) { return static_cast<int>(random_() % n); }
  std::string pick(const Words& words) { return words[below(words.size())]; }
  std::string fresh(const char* stem) { return stem + std::to_string(++names_); }

  static Names with_disk(Names names, const std::string& disk) {
    names.disks.push_back(disk);
    return names;
  }
  static Names in_body(Names names) {
    names.draws = true;
    return names;
  }

  std::string fill(const std::string& pattern, const Names& names, int depth = 2) {
    std::string text;
    for (size_t at = 0; at < pattern.size(); ++at) {
      const size_t end = pattern.find_first_not_of("abcdefghijklmnopqrstuvwxyz", at + 1);
      if (pattern[at] == '<' && end != std::string::npos && end > at + 1 && pattern[end] == '>') {
        text += expand(pattern.substr(at + 1, end - at - 1), names, depth);
        at = end;
      } else {
        text += pattern[at];
      }
    }
    return text;
  }

  std::string expand(const std::string& rule, const Names& names, int depth) {
    if (rule == "list") return pick(names.lists);
    if (rule == "disk") return pick(names.disks);
    if (rule == "level") return pick(names.levels);
    if (rule == "small") return pick({"0", "1", "1", "2"});
    if (rule == "p") return pick({"0.2", "0.5", "0.7"});
    if (rule == "short") return pick({"4 h", "10 h", "25 h"});
    if (rule == "long")
      return rare_ ? pick({"5000 h", "30000 h"}) : pick({"90 h", "150 h", "400 h"});
    if (rule == "life") return fill(delay("<long>"), names);
    if (rule == "delay") return fill(delay("<short>"), names);
    if (rule == "factor") return fill(factor(), names);
    if (rule == "condition") return condition(names, depth);
    if (rule == "risk") {
      return fill(
          rare_ ? "count(all_disks.failed) >= 2 and <condition>" : "chance(<p>) and <condition>",
          names);
    }
    return statement(names, depth);
  }

  std::string delay(const std::string& mean) {
    const Words general{"{0}",
                        "{0}",
                        "weibull(shape: 0.7, mean: {0})",
                        "weibull(shape: 2.5, scale: {0}, location: {0} / 4)",
                        "lognormal(sigma: 0.7, mean: {0})",
                        "uniform(from: 1 h, to: 2 * {0})",
                        "empirical([{0} / 2, {0}, {0}])",
                        "piecewise(from: [0 h, {0} / 3], rates: [2 / {0}, 0.5 / {0}])",
                        "linear_hazard(at: [0 h, {0}], rates: [0 / h, 2 / {0}])",
                        "mixture(weights: [0.2, 0.8], of: [{0} / 5, exponential(mean: {0})])",
                        "aged(weibull(shape: 2, scale: {0}), {0} / 2)"};
    if (general_ && below(4) > 0) return fmt::format(fmt::runtime(pick(general)), mean);
    const Words staged{
        "gamma(shape: 2, mean: {0})", "phases(fail: [1 / {0}, 2 / {0}], next: [1 / {0}])",
        "mixture(weights: [0.3, 0.7], of: [exponential(mean: {0} / 3), exponential(mean: {0})])",
        "earliest(exponential(mean: {0}), gamma(shape: 2, mean: {0}))",
        "aged(gamma(shape: 2, mean: {0}), {0})"};
    const bool has_stages = stages_left_ > 0 && below(3) == 0;
    stages_left_ -= has_stages;
    return fmt::format(fmt::runtime(has_stages ? pick(staged) : "exponential(mean: {0})"), mean);
  }

  std::string factor() {
    return pick({"1", "2", "(1 + <level>)", "2 ^ count(<list>.failed)",
                 "(1 / max(1, count(<list>.failed)))", "(if <condition> then 1.5 else 0.5)",
                 "<level>"});
  }

  std::string condition(const Names& names, int depth) {
    const std::string x = fresh("x");
    Words forms{"count(<list>.failed) >= 1", "count(<list>.failed) == <small>",
                "<level> == <small>", "<level> < 2", "not all(<list>.failed)"};
    if (!names.disks.empty()) {
      forms.insert(forms.end(),
                   {"<disk>.failed", "not <disk>.failed", "not <disk>.seen",
                    fmt::format("any({0}.failed and {0} != <disk> for {0} in <list>)", x)});
    }
    if (names.draws) forms.insert(forms.end(), 2, "chance(<p>)");
    // No sum of fixed delays meets these limits, so rounding decides nothing.
    if (names.draws && general_) {
      forms.emplace_back("now > 41.3 h");
      if (!names.disks.empty())
        forms.insert(forms.end(), {"age(<disk>) > 17.3 h", "progress(<disk>.fail) > 0.137"});
    }
    if (depth <= 0) return fill(pick(forms), names, 0);
    if (below(8) == 0) {
      const std::string list = pick(names.lists);
      return fmt::format("count({} for {} in {}) >= 1", condition(with_disk(names, x), 0), x, list);
    }
    forms.insert(forms.end(), {"(<condition> and <condition>)", "(<condition> or <condition>)"});
    return fill(pick(forms), names, depth - 1);
  }

  std::string loop(const Names& names, int depth) {
    const std::string x = fresh("x");
    const Names inner = with_disk(names, x);
    std::string text = fill("for " + x + " in <list>", names);
    text += fill(pick({"", " if " + x + ".failed", " if not " + x + ".failed", " if <condition>"}),
                 inner, 1);
    text += pick(
        {"", "", general_ ? " by -age(" + x + ")" : "", " by (if " + x + ".failed then 0 else 1)"});
    text += fill(pick({"", "", " take 1", " take 2", " take <level>"}), names);
    Names body = inner;
    if (below(3) > 0) body.disks = {x};
    return text +
           fill(pick({" { <statement> }", " { <statement>; <statement> }"}), body, depth - 1);
  }

  std::string statement(const Names& names, int depth) {
    if (depth > 0 && below(names.disks.empty() ? 2 : 4) == 0) return loop(names, depth);
    Words forms{"<level> = mod(<level> + 1, 3)", "<level> = min(2, count(<list>.failed))",
                "<level> = 0"};
    if (!rare_) forms.emplace_back("if chance(0.1) { lose \"rule\" amount (1 + <level>) * 1 TB }");
    if (!names.immediate) forms.emplace_back("renew <list>");
    if (!names.disks.empty()) {
      forms.insert(forms.end(), {"<disk>.failed = false", "<disk>.seen = true"});
      if (!rare_) forms.emplace_back("<disk>.failed = true");
      if (!names.immediate) forms.insert(forms.end(), 2, "renew <disk>");
      if (!names.immediate && names.fires && !rare_) forms.emplace_back("fire <disk>.fail");
    }
    if (depth > 0) {
      const std::string n = fresh("n");
      forms.insert(forms.end(), {"if <condition> { <statement> }",
                                 "if <condition> { <statement> } else { <statement> }",
                                 fmt::format("let {0} = count(<list>.failed); <statement>; "
                                             "if {0} > count(<list>.failed) {{ <level> = 1 }}",
                                             n)});
    }
    return fill(pick(forms), names, depth - 1);
  }

  std::string timing() {
    return pick({"rate <factor> / <short> / 4", "after <delay>", "after <delay> speed <factor>",
                 "after exponential(mean: <short> * (1 + <level>))", "every 30 h", "every 20 h",
                 "at 60 h", "at 0 h", "at 100 h"});
  }

  std::string event(const Names& names) {
    const std::string name = "event " + fresh("e");
    const Names member = with_disk(names, "d");
    Names at_once = in_body(member);
    at_once.immediate = true;
    switch (below(7)) {
      case 0:
      case 1: {
        std::string head =
            fill(name + " for d in <list> when d.failed and not d.seen and <condition>", member, 1);
        return head + fill(" {\n  d.seen = true\n  <statement>\n}\n", at_once);
      }
      case 2:
      case 3: {
        std::string head = fill(name + " for d in <list> when <condition> " + timing(), member, 1);
        return head + fill(" {\n  <statement>\n}\n", in_body(member));
      }
      case 4:
        if (below(2) == 0) {
          return fmt::format("{} when {} == 2 {} {{ if chance(0.6) {{ {} = 1 }} }}\n", name,
                             names.levels.back(), pick({"", "after 0 h"}), names.levels.back());
        }
        [[fallthrough]];
      default: {
        std::string head = fill(name + " when <condition> " + timing(), names, 1);
        return head + fill(" {\n  <statement>\n  <statement>\n}\n", in_body(names));
      }
    }
  }

  // Some have a private cycle, which only the handler of a failure reads.
  std::string disk_block() {
    std::string text =
        "device Disk(life: dist, stress: real = 1) {\n  var failed = false\n  var seen = false\n"
        "  var latent = false\n"
        "  event fail when not failed after life speed stress { failed = true }\n";
    if (has_defects_) {
      text += fill(
          "  event corrupt when not failed and not latent rate 0.3 / <short> { latent = true }\n"
          "  event scrub when latent and not failed after <delay> { latent = false }\n",
          {});
    }
    return text + "}\n";
  }

  std::string group_block() {
    const Names own{.lists = {"disks", "disks", "first", "[disks[i] for i in 0..<2]"},
                    .levels = {"mode"}};
    std::string text =
        fill("device Group {\npart disks[2] = Disk(<life>" + pick({"", ", stress: 1 + mode"}) +
                 ")\nvar mode = 0\nlet first = disks[0..<1]\n",
             own);
    text += event(own);
    if (below(2) == 0) text += "loss \"group\" when all(disks.failed) amount 1 TB\n";
    return text + "}\n";
  }

  // Too large to have state of its own, but its slices span several disks.
  std::string wide_group_block() {
    const Names own{.lists = {"disks", "pair"}, .levels = {"level"}};
    const std::string text =
        fill("device Group {\npart disks[3] = Disk(exponential(mean: <long>))\nlet pair = disks[" +
                 pick({"0..1", "1..2"}) + "]\n",
             own);
    return text + event(own) + "}\n";
  }

  std::string parts(Names& top) {
    top.lists = {"all_disks", "all_disks", "all_disks"};
    const auto also = [&](const Words& lists) {
      if (below(2) == 0) top.lists.push_back(pick(lists));
    };
    switch (below(7)) {
      case 6:
        return fill("part disks[" + pick({"9", "20", "70"}) +
                        "] = Disk(exponential(mean: 10 * <long>))\nlet all_disks = disks\n",
                    top);
      case 5:
        also({"groups.pair", "groups[1].pair"});
        return wide_group_block() + "part groups[2] = Group()\nlet all_disks = groups.disks\n";
      case 0:
        also({"disks[0..<2]", "disks[1..2]", "[disks[0]]"});
        return fill("part disks[" + pick({"3", "4"}) +
                        "] = Disk(<life>, stress: 1 + level)\nlet all_disks = disks\n",
                    top);
      case 1:
        also({"disks[0..<2]", "[disks[i] for i in 0..<4]"});
        return fill(
            "let lives = [<life>, <life>]\npart disks = [Disk(lives[mod(i, 2)]) for i in 0..<4]\n"
            "let all_disks = disks\n",
            top);
      case 2:
        top.lists.insert(top.lists.end(), {"disks", "extra"});
        return fill(
            "part disks[2] = Disk(<life>)\npart extra[2] = Disk(<life>)\nlet all_disks = "
            "concat(disks, extra)\n",
            top);
      default:
        also({"groups.first", "groups[0].disks", "[g.disks[1] for g in groups]",
              "groups.disks[1..2]"});
        return group_block() + "part groups[2] = Group()\nlet all_disks = groups.disks\n";
    }
  }

  std::string repair(const Names& top) {
    return fill(pick({"event mend for d in all_disks when d.failed after <delay> { renew d }\n",
                      "event mend for d in all_disks when d.failed after <delay> speed 1 / "
                      "count(all_disks.failed) { renew d }\n",
                      "event mend when any(all_disks.failed) after <delay> {\n  for d in all_disks "
                      "if d.failed take 1 { renew d }\n}\n",
                      "event mend when any(all_disks.failed) every 10 h { for d in all_disks if "
                      "d.failed { renew d } }\n"}),
                top);
  }

  std::string controller(const Names& top) {
    const std::string life =
        pick({"weibull(shape: 0.7, scale: 150 h)", "weibull(shape: 2, scale: 60 h, location: 10 h)",
              "piecewise(from: [0 h, 25 h], rates: [0.02 / h, 0.005 / h])",
              "lognormal(sigma: 0.8, median: 70 h)", "45 h", "empirical([20 h, 75 h])"});
    return "var worn = false\nevent wear when not worn after " + life +
           fill(" {\n  worn = true\n  <statement>\n}\n", in_body(top));
  }

  std::string policy(const Names& top) {
    const std::string body = event({.lists = {"members"}, .levels = {"stock"}});
    return "policy Upkeep(members: devices) {\nvar stock = 1\n" + body +
           fill("}\nuse Upkeep(<list>)\n", top);
  }

  std::string measures(const Names& top) {
    return fill(
        "measure first = [loss_probability(100 h), loss_probability(55 h, cause: \"count\")]\n"
        "measure density = loss_density(85 h)\n"
        "measure counts = [losses(100 h), losses(100 h, cause: \"rule\")]\n"
        "measure slope = loss_rate(85 h)\n"
        "measure bytes = data_lost(100 h)\n"
        "measure firings = [occurrences(mend, 100 h), occurrences(<list>.fail, 90 h)]\n"
        "measure states = [expected(count(<list>.failed) - level, 60 h), average(<condition>, 100 "
        "h)]\n"
        "measure times = [lifespan(nines: 1.5), mttdl(), mtbdl()]\n",
        top);
  }

  std::mt19937_64 random_;
  bool general_;
  bool rare_;
  bool has_defects_;
  int stages_left_ = 1;
  int names_ = 0;
};

}  // namespace

std::string random_model(uint64_t seed, Delays delays) { return Generator(seed, delays).model(); }

}  // namespace nines::agreement

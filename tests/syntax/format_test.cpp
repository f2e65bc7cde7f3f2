#include "compiler/syntax/format.h"

#include <fmt/core.h>

#include <random>
#include "tests/support/catch.h"

#include "compiler/elaborate/elaborate.h"
#include "compiler/syntax/parse.h"
#include "tests/syntax/outline.h"
#include "tests/syntax/samples.h"

namespace nines::test {
namespace {

std::string formatted(const std::string& text) { return format_source("test.nines", text); }

void check_properties(const std::string& text) {
  INFO(text);
  std::string once = formatted(text);
  INFO(once);
  CHECK(formatted(once) == once);
  CHECK(outline(once) == outline(text));
}

// Well-formed text with no meaning, in any arrangement of spaces, lines and comments.
class RandomSource {
 public:
  explicit RandomSource(unsigned seed) : random_(seed) {}

  std::string expand(std::string_view pattern, int depth) {
    std::string text;
    for (char c : pattern) {
      const std::vector<std::string_view>* rule = rule_for(c, depth);
      text += c == ' ' ? blank()
              : rule   ? expand((*rule)[random_() % rule->size()], depth - 1)
                       : std::string(1, c);
    }
    return text;
  }

 private:
  std::string blank() {
    switch (random_() % 80) {
      case 0:
        return fmt::format(" # note {}  \n", ++comments_);
      case 1:
        return fmt::format("\n\n\n   #{}\n#\n\n", ++comments_);
      case 2:
      case 3:
        return "\n\n";
      case 4:
        return "\t\r\n";
      default:
        return " ";
    }
  }

  static const std::vector<std::string_view>* rule_for(char symbol, int depth) {
    static const std::vector<std::string_view> leaves = {"x",       "a_rather_long_name",
                                                         "1e−3",    "12h",
                                                         "5%",      "“q”",
                                                         "true",    "self",
                                                         "[ ]",     "f( )",
                                                         "2MB / s", ".5"};
    static const std::vector<std::string_view> expressions = {"L",
                                                              "E + E",
                                                              "E − E",
                                                              "E * E",
                                                              "E / E",
                                                              "E ^ E",
                                                              "- E",
                                                              "E and E",
                                                              "E or E",
                                                              "not E",
                                                              "( ( E ) ≤ ( E ) )",
                                                              "E .. E",
                                                              "E ..< E",
                                                              "if E then E else E",
                                                              "( E ) . m",
                                                              "x [ E ]",
                                                              "g( E , E , rate : E , )",
                                                              "sum( E for v in E )",
                                                              "g( E for v in E if E , E )",
                                                              "[ E , E , E ]",
                                                              "[ E for v in E if E ]",
                                                              "[ 1 , 22 , -3 ]"};
    static const std::vector<std::string_view> statements = {";",
                                                             "x = E ;",
                                                             "x . y [ E ] += E ;",
                                                             "let v = E",
                                                             "if E { S }",
                                                             "if E { S S } else { S }",
                                                             "if E { } else if E { S } else { S }",
                                                             "for v in E if E by E take E { S }",
                                                             "for v in E { S S }",
                                                             "renew E",
                                                             "lose ;",
                                                             "lose \"c\" amount E",
                                                             "fire d . e ;"};
    static const std::vector<std::string_view> declarations = {
        ";",
        "import std . disks",
        "import \"a\"",
        "param p = E",
        "let v = E",
        "var v = E",
        "fn f ( a , b : int = E ) = E",
        "enum e { a , b , }",
        "device d { D D }",
        "policy p ( ) { }",
        "layout l ( a : rate = E ) { D }",
        "part p [ E ] = E",
        "use E",
        "use u = E",
        "event e for v in E when E after E speed E { S }",
        "event e every E { S S }",
        "on E for v in E { S }",
        "loss \"c\" when E amount E",
        "measure m = E",
        "assert \"t\" : E",
        "require ( E )",
        "require \"t\" : E"};
    static const std::vector<std::string_view> nothing = {""};
    if (symbol == 'L') return &leaves;
    if (symbol == 'E') return depth > 0 ? &expressions : &leaves;
    if (symbol == 'S') return depth > 0 ? &statements : &nothing;
    if (symbol == 'D') return depth > 0 ? &declarations : &nothing;
    return nullptr;
  }

  std::mt19937 random_;
  int comments_ = 0;
};

TEST_CASE("formatting keeps the meaning and the comments, and is idempotent") {
  for (unsigned seed = 0; seed < 400; ++seed) {
    INFO("seed " << seed);
    check_properties(RandomSource(seed).expand(" D D D ", 2 + static_cast<int>(seed % 4)));
  }
}

TEST_CASE("the library and the examples are formatted") {
  for (const std::string& path : nines_files({"stdlib", "examples"})) {
    INFO(path << ": run `nines fmt` on it");
    std::string text = read_from_disk(path);
    CHECK((formatted(text) == text));
  }
}

TEST_CASE("the style") {
  CHECK(formatted("").empty());
  CHECK(formatted("\n\n# only\n\n") == "# only\n");
  CHECK(formatted(R"(import std;param  life=12Hours# why


device D(){var x=0;event e when x<1 after life{x+=1;renew self}

  # last
}
let b=100MB / s*2/y let r=[0..<4,0..n-1]
on d.e{if x>1{lose“a”}else{x=1e−3}}
loss when a_condition_with_a_long_name and another_condition_with_a_long_name and one_more_that_does_not_fit
use Policy(a_first_argument_with_a_long_name, second: another_argument_with_a_long_name, third: [1, # one
2]))") == R"(import std
param life = 12 hours  # why

device D {
  var x = 0
  event e when x < 1 after life {
    x += 1
    renew self
  }

  # last
}
let b = 100 MB/s * 2 / y
let r = [0..<4, 0 .. n - 1]
on d.e {
  if x > 1 { lose "a" } else { x = 1e-3 }
}
loss when a_condition_with_a_long_name and another_condition_with_a_long_name
  and one_more_that_does_not_fit
use Policy(
  a_first_argument_with_a_long_name,
  second: another_argument_with_a_long_name,
  third: [
    1,  # one
    2,
  ],
)
)");
}

TEST_CASE("text that does not parse is not formatted") {
  CHECK_THROWS_WITH(formatted("let x = (1"), Catch::StartsWith("test.nines:1:9: error"));
}

TEST_CASE("a run of numbers in a list keeps every item") {
  for (const char* list : {"[1, 2, 3]", "[1 h, 2 h, 3%, 4]", "[1, 2, x, 3, 4, 5 + 6, 7, -8, 9]",
                           "[[1, 2, 3], f(4, 5, 6), [7, 8, 9][0], 10, 11, 12]"}) {
    const std::string text = fmt::format("let x = {}\n", list);
    CHECK(formatted(text) == text);
  }
  CHECK(formatted("let x = [1, 2, 3,]") == formatted("let x = [1, 2, 3]"));
  CHECK_THROWS(formatted("let x = [a for a in b, 1, 2,]"));
  CHECK_THROWS(formatted("let x = y[1, 2, 3]"));
  CHECK_THROWS_WITH(formatted("let x = [1, 2 parsecs, 3]"), Catch::Contains("is not a unit"));
}

}  // namespace
}  // namespace nines::test

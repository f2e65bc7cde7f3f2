// Any bytes are either refused as a `table`, with a message, or give a model that can be printed.
#include <array>
#include <cstdint>

#include "compiler/elaborate/elaborate.h"
#include "tests/fuzz/require.h"

namespace {

constexpr std::array models{
    R"(let rows = table("t.csv")
       measure m = [len(rows), sum(len(row) for row in rows)])",
    R"(let cells = table("t.csv", column: "age")
       measure m = cells[len(cells) - 1] == cells[0])",
    R"(device Disk { var failed = false  event fail rate 1 / y { failed = true } }
       part disks[12] = Disk()
       loss when any(count(disks[i].failed for i in row) > 1 for row in table("t.csv"))
       measure m = losses(1 y))"};

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  using nines::test::require;
  for (const char* model : models) {
    const auto read = [&](const std::string& path) {
      return path.ends_with(".csv") ? std::string(bytes, bytes + size) : model;
    };
    try {
      require(!print(nines::load_model("m.nines", {.read = read})).empty(), "it is printed");
    } catch (const nines::ModelError& error) {
      require(!error.diagnostics().empty(), "an error has a message");
    }
  }
  return 0;
}

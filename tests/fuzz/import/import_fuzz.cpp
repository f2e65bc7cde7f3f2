// Any bytes are either refused with a UserError, or give a model that parses: the importer formats
// what it writes, and a syntax error there is not caught here.
#include <cstdint>

#include "compiler/import/import.h"
#include "runtime/report/user_error.h"
#include "tests/fuzz/require.h"

using nines::test::require;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  using namespace nines::importer;
  Imported imported;
  try {
    imported = import_system({{"input", {reinterpret_cast<const char*>(bytes), size}}}, "model");
  } catch (const nines::UserError&) {
    return 0;
  }
  require(imported.model.starts_with(model_mark) && !imported.pools.empty(), "there is a model");
  for (const PoolSummary& pool : imported.pools) {
    for (const GroupSummary& group : pool.groups) {
      require(group.tolerates >= 0 && group.tolerates < group.width, "a stripe holds some data");
      require(group.failed >= 0 && group.failed <= group.disks, "failed slots are among the disks");
    }
  }
  for (const File& table : imported.tables) {
    require(table.name.starts_with("model.") && table.name.find('/') == std::string::npos,
            "a table is beside the model");
  }
  require(!(to_json(imported) + nines::report::to_text(to_page(imported))).empty(), "it is shown");
  return 0;
}

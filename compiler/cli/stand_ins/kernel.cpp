#include "compiler/kernel/simulate.h"

namespace nines::kernel {
namespace {
[[noreturn]] void refuse() { throw std::runtime_error("this build has no simulation engine"); }
}  // namespace
std::shared_ptr<Kernels> jit_kernels(const std::string&) { refuse(); }
simulate::Outcome run(const model::Model&, Kernels&, const simulate::Options&) { refuse(); }
std::vector<std::string> explain(const model::Model&, const simulate::Options&) {
  return {"this build has no simulation engine"};
}
std::string emit_llvm(const model::Model&, const simulate::Options&, const std::string&) {
  refuse();
}
std::string trace(const model::Model&, Kernels&, const simulate::Options&) { refuse(); }
std::vector<std::string> pass_names() { return {}; }
}  // namespace nines::kernel

#include "runtime/checkpoint/journal.h"

#include "runtime/checkpoint/bytes.h"

namespace nines::checkpoint {
namespace {

using simulate::Batch;
using simulate::Executor;
using simulate::Totals;

class Journalled final : public Executor {
 public:
  Journalled(std::unique_ptr<Executor> inner, Journal& journal, std::function<void(bool)> on_change)
      : inner_(std::move(inner)), journal_(journal), on_change_(std::move(on_change)) {}

  Totals resume(const Batch& batch, Totals totals, const Advance& on_advance) override {
    Totals& kept = journal_.batches[key_of(batch)];
    if (kept.missions > totals.missions) {
      if (on_advance) on_advance(kept);
      totals = kept;
      totals.losses.clear();
    }
    totals = inner_->resume(batch, std::move(totals), [&](const Totals& so_far) {
      keep(so_far, kept);
      if (on_advance) on_advance(so_far);
      if (on_change_) on_change_(false);
    });
    if (on_change_ && totals.missions < batch.missions) on_change_(true);
    return totals;
  }

 private:
  static void keep(const Totals& so_far, Totals& kept) {
    std::vector<simulate::Loss> losses = std::move(kept.losses);
    losses.insert(losses.end(), so_far.losses.begin(), so_far.losses.end());
    kept = so_far;
    kept.losses = std::move(losses);
  }

  std::unique_ptr<Executor> inner_;
  Journal& journal_;
  std::function<void(bool)> on_change_;
};

}  // namespace

int64_t Journal::missions() const {
  int64_t missions = 0;
  for (const auto& [key, totals] : batches) missions += totals.missions;
  return missions;
}

uint64_t key_of(const Batch& batch) {
  const simulate::Program& program = *batch.kernel.program;
  return bytes::digest(batch.seed, batch.missions, batch.block_missions, *batch.task,
                       batch.guide != nullptr, program.cpu, program.lanes, program.inputs);
}

std::unique_ptr<Executor> with_journal(std::unique_ptr<Executor> inner, Journal& journal,
                                       std::function<void(bool)> on_change) {
  return std::make_unique<Journalled>(std::move(inner), journal, std::move(on_change));
}

}  // namespace nines::checkpoint

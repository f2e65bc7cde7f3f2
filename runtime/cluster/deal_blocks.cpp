#include <algorithm>

#include "runtime/cluster/crew.h"
#include "runtime/cluster/dealer.h"

namespace nines::cluster {
namespace {

using simulate::Batch;
using simulate::Executor;
using simulate::Totals;

// One batch.
class Deal {
 public:
  Deal(Post& post, Crew& crew, uint64_t ticket, const Batch& batch, Totals& totals,
       const Executor::Advance& on_advance)
      : post_(post),
        crew_(crew),
        ticket_(ticket),
        batch_(batch),
        totals_(totals),
        on_advance_(on_advance),
        merged_(batch.blocks_in(totals)),
        given_(merged_) {
    crew.begin_batch();
  }
  Deal(const Deal&) = delete;
  Deal& operator=(const Deal&) = delete;
  ~Deal() { crew_.recall(); }

  // False if it had to stop.
  bool run(const simulate::Stop& stop) {
    try {
      for (Pause pause; merged_ < batch_.blocks();) {
        stop.check();
        if (!crew_.is_busy()) employ_crew();
        const bool served = serve();
        if (served) pause.reset();
        add(crew_.collect(served ? std::chrono::microseconds(0) : pause.next()));
      }
      return true;
    } catch (const simulate::Stopped&) {
      add(crew_.recall());
      return false;
    }
  }

 private:
  // Ranges shrink towards the end, so that all ranks finish together.
  std::optional<Range> next_range(int64_t fewest, int64_t most) {
    const int64_t left = batch_.blocks() - given_;
    if (left == 0) return {};
    const int64_t share = left / (2 * int64_t{post_.ranks()}) / fewest * fewest;
    const int64_t first = given_;
    given_ += std::min(left, std::max(fewest, std::min(share, most)));
    return Range{first, given_};
  }

  void employ_crew() {
    if (!returned_.empty()) {
      const auto earliest = returned_.extract(returned_.begin());
      crew_.start(batch_, {earliest.key(), earliest.mapped()});
    } else if (const std::optional<Range> range = next_range(crew_.fewest(), crew_.most())) {
      crew_.start(batch_, *range);
    }
  }

  bool serve() {
    std::optional<Post::Letter> letter = post_.receive();
    auto* ask = letter ? std::get_if<AskRange>(&letter->message) : nullptr;
    if (!ask || ask->ticket != ticket_) return letter.has_value();
    // A block that failed there is run again here, where a fault can be described.
    if (const Range rest = ask->done.rest(); rest.first < rest.end) {
      returned_[rest.first] = rest.end;
    } else if (const std::optional<Range> range = next_range(ask->fewest, ask->most)) {
      post_.send(letter->from, RunRange{*range});
    }
    add(Crew::Result{std::move(ask->done)});
    return true;
  }

  void add(std::optional<Crew::Result> result) {
    if (!result || (result->piece.blocks.empty() && !result->failure)) return;
    const int64_t first = result->piece.range.first;
    waiting_.emplace(first, std::move(*result));
    while (auto next = waiting_.extract(merged_)) {
      for (Totals& block : next.mapped().piece.blocks) {
        append_block(totals_, std::move(block));
        ++merged_;
        if (on_advance_) on_advance_(totals_);
      }
      if (next.mapped().failure) std::rethrow_exception(next.mapped().failure);
    }
  }

  Post& post_;
  Crew& crew_;
  const uint64_t ticket_;
  const Batch& batch_;
  Totals& totals_;
  const Executor::Advance& on_advance_;
  int64_t merged_;
  int64_t given_;
  std::map<int64_t, Crew::Result> waiting_;  // by first block
  std::map<int64_t, int64_t> returned_;      // ranges
};

class BlockDealer final : public Executor {
 public:
  BlockDealer(Post& post, const Begin& begin, int threads, const simulate::Stop& stop)
      : post_(post), begin_(begin), crew_(threads), stop_(stop) {}

  Totals resume(const Batch& batch, Totals totals, const Advance& on_advance) override {
    const uint64_t ticket = ticket_for(begin_, batches_++, batch);
    const bool finished = Deal(post_, crew_, ticket, batch, totals, on_advance).run(stop_);
    totals.losses.clear();
    // After a stop the others need only the study's outcome.
    if (finished) {
      post_.send_to_all(BatchDone{ticket, totals});
      post_.flush();
    }
    return totals;
  }

 private:
  Post& post_;
  const Begin begin_;
  Crew crew_;
  const simulate::Stop& stop_;
  int64_t batches_ = 0;
};

}  // namespace

std::unique_ptr<Executor> deal_blocks(Post& post, const Begin& begin, int threads,
                                      const simulate::Stop& stop) {
  return std::make_unique<BlockDealer>(post, begin, threads, stop);
}

}  // namespace nines::cluster

#include "runtime/cluster/dealer.h"

namespace nines::cluster {
namespace {

class Leader final : public Rank {
 public:
  Leader(Network& network, std::atomic<bool>& interrupted) : post_(network, interrupted) {}

  simulate::Outcome simulate(uint64_t key, simulate::Options options, simulate::Cpu cpu,
                             const Simulation& simulation) override {
    const Begin begin = announce(key, cpu);
    options.executor = [&](const simulate::Stop& stop) {
      return deal_blocks(post_, begin, options.threads, stop);
    };
    try {
      simulate::Outcome outcome = simulation(options, cpu);
      tell(StudyDone{outcome, post_.interrupted()});
      return outcome;
    } catch (...) {
      tell(StudyDone{{}, post_.interrupted()});
      throw;
    }
  }

  void share_out(Sweep& sweep) override {
    deal_points(post_, announce(sweep.key, sweep.cpu), sweep);
    SweepDone done{{}, post_.interrupted()};
    for (Point& point : sweep.points) {
      if (!point.finished && !done.interrupted) point.outcome.reset();
      done.points.push_back({{}, point.outcome, point.seconds});
    }
    tell(done);
  }

  std::vector<std::string> leave(const std::string&) override { return post_.close(); }

 private:
  Begin announce(uint64_t key, simulate::Cpu cpu) {
    const Begin begin{++begun_, key, cpu};
    tell(begin);
    return begin;
  }

  void tell(const Message& message) {
    post_.send_to_all(message);
    post_.flush();
  }

  Post post_;
  uint64_t begun_ = 0;
};

}  // namespace

std::unique_ptr<Rank> make_leader(Network& network, std::atomic<bool>& interrupted) {
  return std::make_unique<Leader>(network, interrupted);
}

}  // namespace nines::cluster

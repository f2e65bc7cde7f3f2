// MPI's own error handler ends the whole job, so no call's result is checked.
#include <mpi.h>

#include <climits>
#include <cstdlib>
#include <list>
#include <set>
#include <stdexcept>

#include "runtime/cluster/network.h"

namespace nines::cluster {
namespace {

constexpr int tag = 0;

bool is_complete(MPI_Request& request) {
  int complete = 0;
  MPI_Test(&request, &complete, MPI_STATUS_IGNORE);
  return complete != 0;
}

class Mpi final : public Network {
 public:
  Mpi() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm host = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
    MPI_Comm_size(host, &on_this_host_);
    MPI_Comm_free(&host);
  }
  Mpi(const Mpi&) = delete;
  Mpi& operator=(const Mpi&) = delete;
  ~Mpi() override { MPI_Finalize(); }

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  int ranks_on_this_host() const override { return on_this_host_; }

  int least(int value) override {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    return value;
  }

  void send(int to, std::shared_ptr<const std::string> bytes) override {
    if (bytes->size() > INT_MAX) throw std::length_error("a message is too long for MPI");
    Outgoing& message = outgoing_.emplace_back(Outgoing{std::move(bytes)});
    MPI_Isend(message.bytes->data(), static_cast<int>(message.bytes->size()), MPI_BYTE, to, tag,
              MPI_COMM_WORLD, &message.request);
  }

  bool is_sending() override {
    while (!outgoing_.empty() && is_complete(outgoing_.front().request)) outgoing_.pop_front();
    return !outgoing_.empty();
  }

  std::optional<Packet> receive() override {
    is_sending();
    // The first probe may only bring a message in.
    if (!accept()) accept();
    std::set<int> held_up;
    for (auto message = incoming_.begin(); message != incoming_.end(); ++message) {
      if (!held_up.insert(message->packet.from).second || !is_complete(message->request)) continue;
      Packet packet = std::move(message->packet);
      incoming_.erase(message);
      return packet;
    }
    return {};
  }

 private:
  struct Outgoing {
    std::shared_ptr<const std::string> bytes;
    MPI_Request request = MPI_REQUEST_NULL;
  };
  struct Incoming {
    Packet packet;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  // Starts to receive a message, so that a long one from a slow rank holds up no other.
  bool accept() {
    int found = 0;
    MPI_Message handle = MPI_MESSAGE_NULL;
    MPI_Status status;
    MPI_Improbe(MPI_ANY_SOURCE, tag, MPI_COMM_WORLD, &found, &handle, &status);
    if (!found) return false;
    int length = 0;
    MPI_Get_count(&status, MPI_BYTE, &length);
    Incoming& message =
        incoming_.emplace_back(Incoming{{status.MPI_SOURCE, std::string(length, 0)}});
    MPI_Imrecv(message.packet.bytes.data(), length, MPI_BYTE, &handle, &message.request);
    return true;
  }

  int rank_ = 0;
  int size_ = 1;
  int on_this_host_ = 1;
  std::list<Outgoing> outgoing_;
  std::list<Incoming> incoming_;
};

// Started by hand, MPI would take a third of a second to find that it is alone.
bool was_launched() {
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return std::getenv("OMPI_COMM_WORLD_SIZE") || std::getenv("PMIX_RANK") ||
         std::getenv("PMI_RANK") || (tasks && std::string_view(tasks) != "1");
}

}  // namespace
}  // namespace nines::cluster

nines::cluster::Network* nines_join_mpi() {
  if (!nines::cluster::was_launched()) return nullptr;
  // mpirun gives a rank a terminal even when its own output goes to a file.
  setenv("NO_COLOR", "1", 0);
  return new nines::cluster::Mpi;
}

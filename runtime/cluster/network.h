// Carries bytes between the ranks of a cluster. Only the main thread may use it.
#pragma once

#include <memory>
#include <optional>
#include <string>

namespace nines::cluster {

struct Packet {
  int from = 0;
  std::string bytes;
};

class Network {
 public:
  virtual ~Network() = default;

  virtual int rank() const = 0;
  virtual int size() const = 0;
  virtual int ranks_on_this_host() const = 0;
  // Every rank calls it, and gets the least of their values.
  virtual int least(int value) = 0;

  // Neither waits. What one rank sends to another arrives in order.
  virtual void send(int to, std::shared_ptr<const std::string> bytes) = 0;
  virtual std::optional<Packet> receive() = 0;
  // Is something still on its way out? It moves on only while this or `receive` is being called.
  virtual bool is_sending() = 0;
};

}  // namespace nines::cluster

// A new Network of MPI's ranks, or null if no launcher started this process.
extern "C" nines::cluster::Network* nines_join_mpi();

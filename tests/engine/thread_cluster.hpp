#pragma once

// A cluster whose ranks are threads.

#include <barrier>
#include <functional>
#include <string>
#include <thread>
#include <vector>

#include "crosspath/engine/run/cluster.hpp"
#include "support/catch.hpp"

namespace crosspath::testing {

class ThreadRank : public Cluster {
 public:
  ThreadRank(std::vector<std::string>& messages, std::barrier<>& barrier, unsigned rank)
      : messages_(&messages), barrier_(&barrier), rank_(rank) {}

  [[nodiscard]] unsigned rank() const override { return rank_; }
  [[nodiscard]] unsigned size() const override { return static_cast<unsigned>(messages_->size()); }
  std::vector<std::string> all_gather(const std::string& message) override {
    (*messages_)[rank_] = message;
    barrier_->arrive_and_wait();
    std::vector<std::string> all = *messages_;
    barrier_->arrive_and_wait();
    return all;
  }

 private:
  std::vector<std::string>* messages_;
  std::barrier<>* barrier_;
  unsigned rank_;
};

/// Does `work` on every rank at once, and waits for them all.
inline void on_ranks(unsigned ranks, const std::function<void(Cluster&)>& work) {
  std::vector<std::string> messages(ranks);
  std::barrier<> barrier(ranks);
  std::vector<std::jthread> threads;
  for (unsigned i = 0; i < ranks; ++i) {
    threads.emplace_back([&, i] {
      ThreadRank rank(messages, barrier, i);
      work(rank);
    });
  }
}

/// What each rank throws.
inline std::vector<std::string> errors_on_ranks(unsigned ranks, const std::function<void(Cluster&)>& work) {
  std::vector<std::string> errors(ranks);
  on_ranks(ranks, [&](Cluster& cluster) { errors[cluster.rank()] = message_of([&] { work(cluster); }); });
  return errors;
}

}  // namespace crosspath::testing

#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <list>
#include <thread>

namespace cabinetd {

/// Of the calling thread, and of those that it starts.
void lower_thread_priority(int niceness);

/// Runs jobs that wait, a few at a time, each on a thread that lasts only as long as it does. The
/// methods are for the server's thread alone.
class Lane {
 public:
  using Task = std::function<void()>;

  struct Limits {
    std::size_t running = 1;
    std::size_t waiting = 0;
    std::chrono::seconds longest_wait{};
    int niceness = 0;  ///< Added to the server's.
  };

  /// `post` has a task run on the server's thread, and is called from others.
  Lane(Limits limits, std::function<void(Task)> post) : limits_{limits}, post_{std::move(post)} {}

  /// `owner` is whatever `withdraw` will know the job by. `job` must not throw. Returns false if
  /// there is no room for it.
  [[nodiscard]] bool submit(const void* owner, Task job);
  /// Returns false if it has begun.
  bool withdraw(const void* owner);
  [[nodiscard]] std::chrono::seconds longest_wait() const { return limits_.longest_wait; }

 private:
  struct Waiting {
    const void* owner;
    Task job;
  };

  void start_next();

  Limits limits_;
  std::function<void(Task)> post_;
  std::deque<Waiting> waiting_;
  std::list<std::jthread> running_;
  std::jthread finished_;  ///< Joined later, when that takes no waiting.
};

}  // namespace cabinetd

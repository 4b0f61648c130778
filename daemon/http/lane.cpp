#include "daemon/http/lane.hpp"

#include <system_error>

#include <sys/resource.h>

#include "daemon/log/log.hpp"

namespace cabinetd {

void lower_thread_priority(int niceness) {
  // On Linux each thread has a priority of its own.
  setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + niceness);
}

bool Lane::submit(const void* owner, Task job) {
  if (running_.size() + waiting_.size() >= limits_.running + limits_.waiting) {
    return false;
  }
  waiting_.push_back({owner, std::move(job)});
  start_next();
  return true;
}

bool Lane::withdraw(const void* owner) {
  return std::erase_if(waiting_, [owner](const Waiting& each) { return each.owner == owner; }) > 0;
}

void Lane::start_next() {
  if (waiting_.empty() || running_.size() == limits_.running) {
    return;
  }
  const auto place = running_.emplace(running_.end());
  try {
    *place = std::jthread{[this, place, job = waiting_.front().job]() mutable {
      lower_thread_priority(limits_.niceness);
      job();
      // What the job holds goes back too, and is released on the server's thread.
      post_([this, place, done = std::move(job)] {
        finished_ = std::move(*place);
        running_.erase(place);
        start_next();
      });
    }};
    waiting_.pop_front();
  } catch (const std::system_error& error) {
    running_.erase(place);
    log::warning("HTTP: cannot start a thread: {}", error.what());
  }
}

}  // namespace cabinetd

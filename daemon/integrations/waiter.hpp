#pragma once

#include <chrono>
#include <functional>
#include <stop_token>
#include <vector>

#include <poll.h>
#include <sys/eventfd.h>

#include "daemon/links/descriptor.hpp"
#include "protocols/instant.hpp"

namespace cabinetd {

/// Waits that end at once when their thread is asked to stop.
class Waiter {
 public:
  explicit Waiter(const std::stop_token& stop)
      : stop_{stop}, on_stop_{stop, [this] { eventfd_write(wake_.get(), 1); }} {}

  [[nodiscard]] bool stopping() const { return stop_.stop_requested(); }

  /// Fills in `revents`.
  void wait(std::vector<pollfd>& watched, Duration longest) const {
    watched.push_back({.fd = wake_.get(), .events = POLLIN});
    poll(watched.data(), watched.size(),
         static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(longest).count()));
    watched.pop_back();
  }

  void sleep(Duration longest) const {
    std::vector<pollfd> none;
    wait(none, longest);
  }

 private:
  std::stop_token stop_;
  Descriptor wake_{eventfd(0, EFD_CLOEXEC)};
  std::stop_callback<std::function<void()>> on_stop_;
};

}  // namespace cabinetd

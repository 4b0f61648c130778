#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "daemon/cabinet/controller.hpp"
#include "daemon/history/event.hpp"

namespace cabinetd::history {

/// Where other threads leave things for the history. Its lock is only ever held for a moment.
class Inbox {
 public:
  struct Mail {
    std::vector<std::shared_ptr<const Decision>> decisions;
    std::vector<std::pair<Event, Instant>> events;
    std::size_t lost_events = 0;
  };

  void post(const std::shared_ptr<const Decision>& decision) {
    const std::scoped_lock lock{mutex_};
    if (mail_.decisions.size() == most_decisions) {
      mail_.decisions.pop_back();
    }
    mail_.decisions.push_back(decision);
  }

  void post(Event event, Instant at) {
    const std::scoped_lock lock{mutex_};
    if (mail_.events.size() == most_events) {
      ++mail_.lost_events;
    } else {
      mail_.events.emplace_back(std::move(event), at);
    }
  }

  [[nodiscard]] bool half_full() const {
    const std::scoped_lock lock{mutex_};
    return mail_.decisions.size() >= most_decisions / 2;
  }

  Mail take() {
    const std::scoped_lock lock{mutex_};
    return std::exchange(mail_, {});
  }

 private:
  static constexpr std::size_t most_decisions = 256;  ///< Ten seconds at the fastest.
  static constexpr std::size_t most_events = 2000;

  mutable std::mutex mutex_;
  Mail mail_;
};

}  // namespace cabinetd::history

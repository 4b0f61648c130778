#pragma once

#include <functional>
#include <future>
#include <optional>
#include <string>

#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/thread_pool.hpp>

#include "daemon/history/event.hpp"
#include "daemon/http/route.hpp"

namespace cabinetd {

/// Takes requests to reload, by SIGHUP or over HTTP, runs them one at a time, and reports each.
class Reloader {
 public:
  /// `apply` runs among the `chores`, and throws why the running configuration stays.
  Reloader(boost::asio::io_context& loop, boost::asio::thread_pool& chores, EventLog& events,
           std::function<void()> apply);

  Routes routes();

 private:
  void await_signal();
  /// From any thread. The result is the refusal, if there is one.
  std::future<std::optional<std::string>> reload(std::string who);

  boost::asio::signal_set signal_;
  boost::asio::thread_pool& chores_;
  EventLog& events_;
  std::function<void()> apply_;
};

}  // namespace cabinetd

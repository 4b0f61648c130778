#include "daemon/service/reloader.hpp"

#include <csignal>
#include <utility>

#include <boost/asio/post.hpp>

#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

void report_reload(EventLog& events, const std::string& by,
                   const std::optional<std::string>& refusal) {
  Event event{
      .kind = "reloaded", .text = "the configuration was reloaded", .details = {{"by", by}}};
  if (refusal) {
    event.kind = "reload_refused";
    event.severity = Severity::warning;
    event.text = "the new configuration was refused, and the old one stays in force";
  }
  // The cause quotes the file, which not everybody who sees the events may read.
  log::write(refusal ? log::Level::error : log::Level::info,
             refusal ? event.text + ": " + *refusal : event.text);
  events.record(std::move(event));
}

}  // namespace

Reloader::Reloader(boost::asio::io_context& loop, boost::asio::thread_pool& chores,
                   EventLog& events, std::function<void()> apply)
    : signal_{loop, SIGHUP}, chores_{chores}, events_{events}, apply_{std::move(apply)} {
  await_signal();
}

Routes Reloader::routes() {
  return {{"POST", "/api/v1/reload", Access::administrators, Pace::waits, [this](const Call& call) {
             if (const auto refusal = reload(call.request.who).get()) {
               throw Refusal{409, *refusal};
             }
             return HttpResponse{.body = "{\"reloaded\": true}\n"};
           }}};
}

void Reloader::await_signal() {
  signal_.async_wait([this](boost::system::error_code, int) {
    reload("SIGHUP");
    await_signal();
  });
}

std::future<std::optional<std::string>> Reloader::reload(std::string who) {
  std::promise<std::optional<std::string>> result;
  auto future = result.get_future();
  boost::asio::post(chores_, [this, by = std::move(who), outcome = std::move(result)]() mutable {
    std::optional<std::string> refusal;
    try {
      apply_();
    } catch (const std::exception& error) {
      refusal = error.what();
    }
    report_reload(events_, by, refusal);
    outcome.set_value(refusal);
  });
  return future;
}

}  // namespace cabinetd

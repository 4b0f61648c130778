#include "daemon/update/routes.hpp"

#include <array>
#include <stdexcept>

#include <boost/json/value.hpp>
#include <fmt/core.h>

#include "daemon/http/json_text.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

constexpr std::array state_names{"idle", "running", "done", "failed"};
constexpr std::array stage_names{"waiting", "standing_aside", "writing", "restarting",
                                 "done",    "failed",         "skipped"};

HttpResponse report_response(const UpdateReport& report) {
  json::array packs;
  for (const PackProgress& pack : report.packs) {
    packs.push_back(json::object{{"id", pack.id},
                                 {"name", pack.name},
                                 {"state", stage_names.at(static_cast<std::size_t>(pack.stage))},
                                 {"progress_pct", pack.written_pct},
                                 {"reason", text_or_null(pack.reason)}});
  }
  const bool idle = report.state == UpdateReport::State::idle;
  return json_response(
      json::object{{"state", state_names.at(static_cast<std::size_t>(report.state))},
                   {"board", text_or_null(report.board)},
                   {"version", text_or_null(report.version)},
                   {"checksum", text_or_null(idle ? "" : fmt::format("{:08X}", report.checksum))},
                   {"error", text_or_null(report.error)},
                   {"packs", std::move(packs)}});
}

UpdateOrder order_in(const Call& call) {
  const std::string force = call.parameter("force").value_or("false");
  if (force != "true" && force != "false") {
    throw Refusal{400, "\"force\" must be true or false"};
  }
  try {
    return {UpdateFile{call.request.body}, call.parameter("pack"), force == "true",
            call.request.who};
  } catch (const std::invalid_argument& error) {
    throw Refusal{400, error.what()};
  }
}

}  // namespace

Routes update_routes(Updater& updater) {
  return {
      {"GET", "/api/v1/update", Access::anyone, Pace::at_once,
       [&updater](const Call&) { return report_response(updater.report()); }},
      {"POST", "/api/v1/update", Access::administrators, Pace::waits,
       [&updater](const Call& call) {
         updater.start(order_in(call));
         return report_response(updater.report());
       }},
  };
}

}  // namespace cabinetd

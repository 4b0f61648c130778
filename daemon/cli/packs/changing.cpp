#include "daemon/cli/packs/changing.hpp"

#include <cstdio>
#include <stdexcept>

#include <boost/json/parse.hpp>
#include <boost/json/value_to.hpp>
#include <fmt/format.h>

#include "daemon/cli/packs/parameter_file.hpp"
#include "daemon/cli/packs/terminal.hpp"
#include "daemon/config/names.hpp"
#include "daemon/http/json_text.hpp"
#include "daemon/packs/parameter_plan.hpp"

namespace cabinetd::cli {
namespace {

namespace json = boost::json;

void print_changes(const Pack& pack, const std::vector<ParameterChange>& changes) {
  std::vector<Row> rows;
  rows.reserve(changes.size());
  for (const auto& [name, from, to] : changes) {
    rows.push_back({pack.name() + ':', name, from, "->", to});
  }
  print_table(rows.empty() ? std::vector<Row>{{pack.name() + ':', "nothing to change"}} : rows);
  std::fflush(stdout);  // If the command is interrupted, what was changed has been said.
}

/// The daemon makes the change, so that it is recorded and no other client's mixes with it. Throws
/// as ParameterPlan::carry_out does.
void send_plan(const DaemonClient& daemon, const ParameterPlan& plan) {
  json::object values;
  for (const ParameterChange& change : plan.changes()) {
    values[change.name] = change.to;
  }
  const HttpResponse response =
      daemon.send("POST", fmt::format("/api/v1/packs/{}/parameters", plan.pack().id()),
                  json_text(json::object{{"values", values}}), DaemonClient::long_patience);
  const auto words = [](const json::value& text) { return std::string{text.as_string()}; };
  if (const json::object refusal = json::parse(response.body).as_object();
      refusal.contains("parameters")) {
    throw ParameterRefusal{response.status, words(refusal.at("error")),
                           json::value_to<std::vector<std::string>>(refusal.at("parameters"))};
  }
  const json::value reply = json::parse(body_of(response));
  std::vector<ParameterChange> changes;
  for (const json::value& change : reply.at("changes").as_array()) {
    changes.push_back({words(change.at("name")), words(change.at("from")), words(change.at("to"))});
  }
  print_changes(plan.pack(), changes);
  print_warnings(json::value_to<std::vector<std::string>>(reply.at("warnings")));
}

/// Names the line of a parameter that is at fault, if there is one.
void blame(const ParameterRefusal& refusal, const std::vector<Assignment>& assignments) {
  for (const std::string& name : refusal.names) {
    for (const Assignment& assignment : assignments) {
      if (lower_case(assignment.name) == name) {
        assignment.fail(refusal.what());
      }
    }
  }
}

std::vector<std::string> packs_meant(const DaemonClient& daemon, const std::string& typed) {
  if (typed != "all") {
    return {typed};
  }
  std::vector<std::string> ids;
  for (const ListedPack& pack : list_packs(daemon)) {
    if (pack.reachable()) {
      ids.push_back(pack.id);
    } else if (pack.native) {
      throw std::runtime_error{
          fmt::format("{}, so no pack is changed. Bring it back, forget it, or name the others one "
                      "by one.",
                      pack.obstacle())};
    } else {
      fmt::print(stderr, "{}, and is left out\n", pack.obstacle());
    }
  }
  if (ids.empty()) {
    throw std::runtime_error{"there is no native pack"};
  }
  return ids;
}

/// Checks all that can be checked without changing a pack.
std::vector<ParameterPlan> plan(const DaemonClient& daemon, const std::string& packs,
                                const std::vector<Assignment>& assignments,
                                const std::optional<Assignment>& board = std::nullopt) {
  const std::vector<std::string> ids = packs_meant(daemon, packs);
  std::vector<ParameterPlan> plans;
  for (const std::string& id : ids) {
    const Progress progress{"Checking pack", plans.size(), ids.size()};
    const Pack pack{daemon, id};
    if (board && lower_case(board->value) != pack.board()) {
      board->fail(fmt::format("this file is for the board {}, but {} is a {}",
                              in_quotes(board->value), pack.name(), pack.board()));
    }
    plans.emplace_back(pack);
    for (const Assignment& assignment : assignments) {
      try {
        plans.back().assign(assignment.name, assignment.value);
      } catch (const ParameterRefusal& refusal) {
        assignment.fail(refusal.what());
      }
    }
  }
  return plans;
}

void carry_out(const DaemonClient& daemon, const std::vector<ParameterPlan>& plans,
               const std::vector<Assignment>& assignments) {
  std::vector<std::string> changed;
  const auto print_outcome = [&](const std::string& unknown) {
    if (plans.size() > 1 || !unknown.empty()) {
      fmt::print(stderr, "Changed: {}.{} No other pack is changed.\n",
                 changed.empty() ? "none" : fmt::format("{}", fmt::join(changed, ", ")), unknown);
    }
  };
  for (const ParameterPlan& each : plans) {
    if (!each.has_work()) {
      print_changes(each.pack(), {});
      print_warnings(each.parameters().warnings());
      continue;
    }
    try {
      send_plan(daemon, each);
    } catch (const ParameterRefusal& refusal) {
      print_outcome("");
      blame(refusal, assignments);
      throw;
    } catch (const std::exception&) {
      print_outcome(fmt::format(" Not known: {}.", each.pack().name()));
      throw;
    }
    changed.push_back(each.pack().name());
  }
}

}  // namespace

void set_parameters(const DaemonClient& daemon, const std::string& packs,
                    const std::vector<std::string>& typed) {
  std::vector<Assignment> assignments;
  for (const std::string& text : typed) {
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos) {
      throw std::invalid_argument{fmt::format("{} is not NAME=VALUE", in_quotes(text))};
    }
    assignments.push_back({text.substr(0, equals), text.substr(equals + 1)});
  }
  carry_out(daemon, plan(daemon, packs, assignments), assignments);
}

void import_parameters(const DaemonClient& daemon, const std::string& packs,
                       const std::filesystem::path& file, bool only_check) {
  const ParameterFile content = read_parameter_file(file);
  const std::vector<ParameterPlan> plans = plan(daemon, packs, content.parameters, content.board);
  if (!only_check) {
    carry_out(daemon, plans, content.parameters);
    return;
  }
  for (const ParameterPlan& each : plans) {
    print_changes(each.pack(), each.changes());
  }
  fmt::print("Only checked: no pack is changed\n");
}

void reset_parameters(const DaemonClient& daemon, const std::string& pack) {
  ParameterPlan defaults{Pack{daemon, pack}};
  defaults.assign_defaults();
  carry_out(daemon, {defaults}, {});
}

}  // namespace cabinetd::cli

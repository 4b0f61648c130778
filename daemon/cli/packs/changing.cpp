#include "daemon/cli/packs/changing.hpp"

#include <cstdio>
#include <stdexcept>

#include <fmt/format.h>

#include "daemon/cli/packs/parameter_file.hpp"
#include "daemon/cli/packs/terminal.hpp"
#include "daemon/config/names.hpp"
#include "daemon/packs/pack_parameters.hpp"

namespace cabinetd::cli {
namespace {

using native::Objection;
using native::Parameter;

/// What is to change on one pack.
struct Plan {
  PackParameters parameters;
  ParameterValues changes;
  std::map<Parameter, Assignment> sources;
  std::vector<Row> report;

  [[nodiscard]] const std::string& name() const { return parameters.pack().name(); }

  void want(Parameter number, std::int32_t value) {
    if (const std::int32_t old = parameters.value(number); old != value) {
      changes[number] = value;
      report.push_back({name() + ':', name_of(number), value_text(number, old), "->",
                        value_text(number, value)});
    }
  }

  void assign(const Assignment& assignment) {
    const std::optional<Parameter> number = parameters.named(assignment.name);
    if (!number) {
      assignment.fail(parameters.unknown(assignment.name));
    }
    if (!sources.emplace(*number, assignment).second) {
      assignment.fail(fmt::format("{} is given twice", name_of(*number)));
    }
    try {
      want(*number, value_from(*number, lower_case(assignment.value)));
    } catch (const std::invalid_argument& wanted) {
      assignment.fail(fmt::format("{} must be {}, not {}", name_of(*number), wanted.what(),
                                  in_quotes(assignment.value)));
    }
    if (changes.contains(*number) && !parameters.in_range(*number, changes.at(*number))) {
      refuse({Objection::out_of_range, *number});
    }
  }

  /// Blames the line of a parameter that the finding names: one that changes, if there is one.
  [[noreturn]] void refuse(const native::Finding& finding) const {
    const std::string words =
        fmt::format("{} is not changed: {}", name(), parameters.explain(finding, changes));
    for (const Parameter number : {finding.parameter, finding.other}) {
      if (changes.contains(number) && sources.contains(number)) {
        sources.at(number).fail(words);
      }
    }
    throw std::runtime_error{words};
  }

  void print() const {
    print_table(report.empty() ? std::vector<Row>{{name() + ':', "nothing to change"}} : report);
  }
};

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
std::vector<Plan> plan(const DaemonClient& daemon, const std::string& packs,
                       const std::vector<Assignment>& assignments,
                       const std::optional<Assignment>& board = std::nullopt) {
  const std::vector<std::string> ids = packs_meant(daemon, packs);
  std::vector<Plan> plans;
  for (const std::string& id : ids) {
    const Progress progress{"Checking pack", plans.size(), ids.size()};
    const Pack pack{daemon, id};
    if (board && lower_case(board->value) != pack.board()) {
      board->fail(fmt::format("this file is for the board {}, but {} is a {}",
                              in_quotes(board->value), pack.name(), pack.board()));
    }
    plans.push_back({PackParameters{pack}});
    for (const Assignment& assignment : assignments) {
      plans.back().assign(assignment);
    }
  }
  return plans;
}

void carry_out(std::vector<Plan> plans) {
  std::vector<std::string> changed;
  for (Plan& each : plans) {
    const auto print_outcome = [&](const std::string& unknown) {
      if (plans.size() > 1 || !unknown.empty()) {
        fmt::print(stderr, "Changed: {}.{} No other pack is changed.\n",
                   changed.empty() ? "none" : fmt::format("{}", fmt::join(changed, ", ")), unknown);
      }
    };
    // Storing the same set again mends a damaged store.
    if (!each.changes.empty() || each.parameters.store_damaged()) {
      std::optional<native::Finding> refusal;
      try {
        refusal = each.parameters.change(each.changes);
      } catch (const std::exception&) {
        print_outcome(fmt::format(" Not known: {}.", each.name()));
        throw;
      }
      if (refusal) {
        print_outcome("");
        each.refuse(*refusal);
      }
      changed.push_back(each.name());
    }
    each.print();
    std::fflush(stdout);  // If this is interrupted, what was changed has been said.
    print_warnings(each.parameters.warnings());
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
  carry_out(plan(daemon, packs, assignments));
}

void import_parameters(const DaemonClient& daemon, const std::string& packs,
                       const std::filesystem::path& file, bool only_check) {
  const ParameterFile content = read_parameter_file(file);
  std::vector<Plan> plans = plan(daemon, packs, content.parameters, content.board);
  if (!only_check) {
    carry_out(std::move(plans));
    return;
  }
  for (const Plan& each : plans) {
    each.print();
  }
  fmt::print("Only checked: no pack is changed\n");
}

void reset_parameters(const Pack& pack) {
  Plan defaults{PackParameters{pack}};
  for (const Parameter number : defaults.parameters.numbers()) {
    defaults.want(number, defaults.parameters.default_value(number));
  }
  carry_out({defaults});
}

}  // namespace cabinetd::cli

#include "daemon/cli/doctor/report.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

#include <fmt/core.h>

#include "daemon/cli/cabinet/shown.hpp"
#include "daemon/export/plain_text.hpp"

namespace cabinetd::cli::doctor {
namespace {

const char* word_for(Result result) {
  return std::array{"ok", "warning", "failure"}.at(static_cast<std::size_t>(result));
}

boost::json::object check_json(const Check& check) {
  return {{"subject", check.subject},
          {"name", check.name},
          {"result", word_for(check.result)},
          {"text", plain_text(check.text)},
          {"mend", check.mend.empty() ? nullptr : boost::json::value(plain_text(check.mend))}};
}

std::string check_lines(const Check& check) {
  constexpr const char* row = "{:<8} {:<14} {}\n";
  return fmt::format(row, check.result == Result::failure ? "FAILURE" : word_for(check.result),
                     check.subject, plain_text(check.text)) +
         (check.mend.empty() ? "" : fmt::format(row, "", "", "-> " + plain_text(check.mend)));
}

}  // namespace

void report(const Checks& checks, bool as_json) {
  const auto failures = std::ranges::count(checks, Result::failure, &Check::result);
  if (as_json) {
    boost::json::array list;
    std::ranges::transform(checks, std::back_inserter(list), check_json);
    shown::print_json(boost::json::object{{"ok", failures == 0}, {"checks", std::move(list)}});
  } else {
    for (const Check& check : checks) {
      shown::print_now(check_lines(check));
    }
  }
  if (failures > 0) {
    throw std::runtime_error{fmt::format("{} of {} checks failed", failures, checks.size())};
  }
}

}  // namespace cabinetd::cli::doctor

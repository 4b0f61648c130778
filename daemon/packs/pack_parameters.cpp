#include "daemon/packs/pack_parameters.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <boost/json/value.hpp>
#include <fmt/format.h>

#include "daemon/api/registers.hpp"
#include "daemon/config/names.hpp"
#include "protocols/base/bytes.hpp"

namespace cabinetd {
namespace {

using native::Finding;
using native::Objection;
using native::Parameter;
using native::ParameterOrigin;
using native::ParameterState;
namespace reg = native::reg;

constexpr std::size_t page_size = most_registers_an_exchange;
constexpr std::size_t value_width = 2;
constexpr std::size_t range_width = 4;
constexpr std::size_t staged_width = 3;
constexpr std::size_t finding_width = 3;
constexpr int most_polls = 50;

void command(const Pack& pack, native::ParameterCommand order) {
  pack.write(reg::parameter_command, {static_cast<std::uint16_t>(order)});
}

void stage(const Pack& pack, const ParameterValues& changes) {
  native::Registers staged;
  for (const auto& [number, value] : changes) {
    const auto bits = static_cast<std::uint32_t>(value);
    staged.insert(staged.end(),
                  {static_cast<std::uint16_t>(number), high_word(bits), low_word(bits)});
    if (staged.size() == staged_width * native::most_staged_at_once ||
        number == changes.rbegin()->first) {
      pack.write(reg::parameter_stage, staged);
      staged.clear();
    }
  }
}

}  // namespace

boost::json::value value_json(Parameter number, std::int32_t value) {
  const native::UnitStyle style = style_of(unit_of(number));
  if (unit_of(number) == native::Unit::boolean) {
    return value != 0;
  }
  if (!style.choices[0].empty()) {
    return boost::json::string{value_text(number, value)};
  }
  const auto steps_in_one = static_cast<std::int32_t>(std::pow(10, style.decimals));
  if (value % steps_in_one == 0) {
    return value / steps_in_one;
  }
  return static_cast<double>(value) / steps_in_one;
}

PackParameters::PackParameters(Pack pack) : pack_{std::move(pack)} {
  read_summary();
  for (std::size_t index = 0; index < summary(reg::parameter_count); ++index) {
    numbers_.push_back(Parameter{word(reg::parameter_numbers, 1, index)});
  }
}

bool PackParameters::has(Parameter number) const {
  return std::ranges::find(numbers_, number) != numbers_.end();
}

std::optional<Parameter> PackParameters::named(std::string_view name) const {
  const auto found = std::ranges::find(numbers_, lower_case(name),
                                       [](Parameter number) { return name_of(number); });
  return found == numbers_.end() ? std::nullopt : std::optional{*found};
}

std::string PackParameters::unknown(std::string_view name) const {
  std::vector<std::string> names(numbers_.size());
  std::ranges::transform(numbers_, names.begin(), [](Parameter number) { return name_of(number); });
  const auto nearest = nearest_name(name, {names.begin(), names.end()});
  return fmt::format("{} ({}) has no parameter {}. {}", pack_.name(), pack_.board(),
                     in_quotes(name),
                     nearest ? fmt::format("Did you mean \"{}\"?", *nearest)
                             : "`cabinetctl params get PACK` lists them.");
}

std::int32_t PackParameters::value(Parameter number) const {
  return entry(reg::parameter_values, value_width, number);
}

std::int32_t PackParameters::default_value(Parameter number) const {
  return entry(reg::parameter_defaults, value_width, number);
}

std::pair<std::int32_t, std::int32_t> PackParameters::range(Parameter number) const {
  return {entry(reg::parameter_ranges, range_width, number),
          entry(reg::parameter_ranges, range_width, number, value_width)};
}

bool PackParameters::in_range(Parameter number, std::int32_t value) const {
  const auto [lowest, highest] = range(number);
  return (value >= lowest && value <= highest) || value == default_value(number);
}

std::string PackParameters::range_text(Parameter number) const {
  auto choices = style_of(unit_of(number)).choices;
  if (!choices[0].empty()) {
    return fmt::format("{}", fmt::join(choices.begin(), std::ranges::find(choices, ""), ", "));
  }
  const auto [lowest, highest] = range(number);
  return fmt::format("{} to {}", value_text(number, lowest), value_text(number, highest));
}

bool PackParameters::store_damaged() const {
  return ParameterOrigin{summary(reg::parameter_origin)} >= ParameterOrigin::last_good_copy;
}

std::vector<std::string> PackParameters::warnings() const {
  std::vector<std::string> lines;
  if (store_damaged()) {
    const bool has_copy =
        ParameterOrigin{summary(reg::parameter_origin)} == ParameterOrigin::last_good_copy;
    lines.push_back(fmt::format("{} found its parameter store damaged, and runs on {}",
                                pack_.name(), has_copy ? "the last good copy" : "its defaults"));
  }
  if (const Finding warning = finding_at(reg::parameter_warning);
      warning.objection != Objection::none) {
    lines.push_back(fmt::format("{}: {}", pack_.name(), explain(warning, {})));
  }
  return lines;
}

std::optional<Finding> PackParameters::change(const ParameterValues& changes) {
  command(pack_, native::ParameterCommand::begin);
  stage(pack_, changes);
  command(pack_, native::ParameterCommand::commit);
  const auto state = [this] { return ParameterState{summary(reg::parameter_state)}; };
  int polls = 0;
  do {
    read_summary();
  } while (state() == ParameterState::committing && ++polls < most_polls);
  if (state() == ParameterState::refused) {
    return finding_at(reg::parameter_refusal);
  }

  pages_.clear();
  const auto in_force = [this](const auto& change) { return value(change.first) == change.second; };
  if (state() != ParameterState::committed || !std::ranges::all_of(changes, in_force)) {
    throw std::runtime_error{fmt::format(
        "{} does not confirm the new set: it may have restarted, or someone else is changing it",
        pack_.name())};
  }
  return std::nullopt;
}

std::string PackParameters::explain(const Finding& finding, const ParameterValues& changes) const {
  const auto with_value = [&](Parameter number) -> std::string {
    if (!has(number)) {
      return "a level that is fixed on this board";
    }
    const std::int32_t shown = changes.contains(number) ? changes.at(number) : value(number);
    return fmt::format("{} ({})", name_of(number), value_text(number, shown));
  };
  switch (finding.objection) {
    case Objection::unknown_parameter:
      return fmt::format("it has no parameter {}", name_of(finding.parameter));
    case Objection::out_of_range:
      return fmt::format("{} is out of its range, {}", with_value(finding.parameter),
                         range_text(finding.parameter));
    case Objection::above_other:
    case Objection::below_other:
      return fmt::format("{} should not be {} {}", with_value(finding.parameter),
                         finding.objection == Objection::above_other ? "above" : "below",
                         with_value(finding.other));
    case Objection::not_begun:
      return "it lost the new set before the end, and may have restarted";
    case Objection::store_failed:
      return "it cannot write its parameter store";
    case Objection::protection_off:
      return fmt::format("a protection is switched off: {}", with_value(finding.parameter));
    case Objection::none:
      break;
  }
  return fmt::format("objection {} to {}", static_cast<int>(finding.objection),
                     name_of(finding.parameter));
}

std::uint16_t PackParameters::word(std::uint16_t table, std::size_t width,
                                   std::size_t index) const {
  const std::size_t start = index - index % page_size;
  native::Registers& page = pages_[table + start];
  if (page.empty()) {
    page = pack_.read(static_cast<std::uint16_t>(table + start),
                      std::min(page_size, width * summary(reg::parameter_count) - start));
  }
  return page.at(index - start);
}

std::int32_t PackParameters::entry(std::uint16_t table, std::size_t width, Parameter number,
                                   std::size_t offset) const {
  const auto place = std::ranges::find(numbers_, number) - numbers_.begin();
  const std::size_t index = width * static_cast<std::size_t>(place) + offset;
  return static_cast<std::int32_t>(
      join_words(word(table, width, index), word(table, width, index + 1)));
}

void PackParameters::read_summary() {
  summary_ = pack_.read(reg::parameter_count,
                        reg::parameter_warning + finding_width - reg::parameter_count);
}

Finding PackParameters::finding_at(std::uint16_t first) const {
  const std::size_t index = first - reg::parameter_count;
  return {Objection{summary_.at(index)}, Parameter{summary_.at(index + 1)},
          Parameter{summary_.at(index + 2)}};
}

std::uint16_t PackParameters::summary(std::uint16_t number) const {
  return summary_.at(number - reg::parameter_count);
}

}  // namespace cabinetd

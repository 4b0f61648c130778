#include "daemon/packs/parameter_plan.hpp"

#include <stdexcept>

#include <fmt/core.h>

#include "daemon/config/names.hpp"

namespace cabinetd {

void ParameterPlan::assign(std::string_view name, std::string_view text) {
  const auto bad_input = [&](const std::string& words) {
    return ParameterRefusal{400, words, {std::string{name}}};
  };
  const std::optional<native::Parameter> number = parameters_.named(name);
  if (!number) {
    throw bad_input(parameters_.unknown(name));
  }
  if (!assigned_.insert(*number).second) {
    throw bad_input(fmt::format("{} is given twice", name_of(*number)));
  }
  std::int32_t value = 0;
  try {
    value = value_from(*number, lower_case(text));
  } catch (const std::invalid_argument& wanted) {
    throw bad_input(
        fmt::format("{} must be {}, not {}", name_of(*number), wanted.what(), in_quotes(text)));
  }
  want(*number, value);
  if (values_.contains(*number) && !parameters_.in_range(*number, value)) {
    refuse({native::Objection::out_of_range, *number});
  }
}

void ParameterPlan::assign_defaults() {
  for (const native::Parameter number : parameters_.numbers()) {
    want(number, parameters_.default_value(number));
  }
}

void ParameterPlan::carry_out() {
  if (const auto finding = has_work() ? parameters_.change(values_) : std::nullopt) {
    refuse(*finding);
  }
}

void ParameterPlan::want(native::Parameter number, std::int32_t value) {
  if (const std::int32_t old = parameters_.value(number); old != value) {
    values_[number] = value;
    changes_.push_back({name_of(number), value_text(number, old), value_text(number, value)});
  }
}

void ParameterPlan::refuse(const native::Finding& finding) const {
  std::vector<std::string> blamed;
  for (const native::Parameter number : {finding.parameter, finding.other}) {
    if (values_.contains(number)) {
      blamed.push_back(name_of(number));
    }
  }
  throw ParameterRefusal{
      blamed.empty() ? 409 : 400,
      fmt::format("{} is not changed: {}", pack().name(), parameters_.explain(finding, values_)),
      blamed};
}

}  // namespace cabinetd

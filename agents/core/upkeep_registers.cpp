#include "agents/core/upkeep_registers.hpp"

#include "protocols/native/register_map.hpp"

namespace cabinetd::firmware {
namespace {

using native::ParameterCommand;
namespace reg = native::reg;

constexpr std::size_t words_per_staged = 3;

/// The high word at an even index, and the low at an odd.
std::uint16_t half_of(std::integral auto value, std::size_t index) {
  const auto bits = static_cast<std::uint32_t>(value);
  return index % 2 == 0 ? high_word(bits) : low_word(bits);
}

std::uint16_t part_of(const native::Finding& finding, std::size_t index) {
  return index == 0 ? static_cast<std::uint16_t>(finding.objection)
                    : static_cast<std::uint16_t>(index == 1 ? finding.parameter : finding.other);
}

}  // namespace

std::optional<std::uint16_t> UpkeepRegisters::read(std::uint16_t number) const {
  switch (number) {
    case reg::clock:
    case reg::clock + 1:
      return half_of(clock_.unix_s(), number);
    case reg::parameter_count:
      return static_cast<std::uint16_t>(profile_.settable.size());
    case reg::parameter_origin:
      return static_cast<std::uint16_t>(store_.origin());
    case reg::parameter_state:
      return static_cast<std::uint16_t>(store_.state());
    case reg::parameter_command:
      return 0;
    case reg::history_newest:
    case reg::history_newest + 1:
      return half_of(history_.newest(), number);
    case reg::history_oldest:
    case reg::history_oldest + 1:
      return half_of(history_.oldest(), number);
    case reg::history_select:
    case reg::history_select + 1:
      return half_of(selected_, number);
    default:
      return read_table(number);
  }
}

std::optional<std::uint16_t> UpkeepRegisters::read_table(std::uint16_t number) const {
  // A number before `first` wraps to a huge index.
  const auto index_from = [number](std::uint16_t first) { return std::size_t{number} - first; };
  const std::span<const Settable> all = profile_.settable;

  if (const auto index = index_from(reg::parameter_refusal); index < 3) {
    return part_of(store_.refusal(), index);
  }
  if (const auto index = index_from(reg::parameter_warning); index < 3) {
    return part_of(store_.warning(), index);
  }
  if (const auto index = index_from(reg::history_record); index < record_.size()) {
    return record_[index];
  }
  if (const auto index = index_from(reg::parameter_numbers); index < all.size()) {
    return static_cast<std::uint16_t>(all[index].number);
  }
  if (const auto index = index_from(reg::parameter_values); index < 2 * all.size()) {
    return half_of(all[index / 2].read(store_.in_force()), index);
  }
  if (const auto index = index_from(reg::parameter_defaults); index < 2 * all.size()) {
    return half_of(all[index / 2].read(store_.defaults()), index);
  }
  if (const auto index = index_from(reg::parameter_ranges); index < 4 * all.size()) {
    return half_of(index % 4 < 2 ? all[index / 4].lowest : all[index / 4].highest, index);
  }
  return std::nullopt;
}

bool UpkeepRegisters::takes(std::uint16_t first) {
  return first == reg::clock || first == reg::history_select || first == reg::parameter_command ||
         first == reg::parameter_stage;
}

std::optional<modbus::Exception> UpkeepRegisters::refusal(const Written& written) const {
  const bool busy = store_.state() == native::ParameterState::committing;
  bool good = written.count() == 2;
  if (written.first == reg::parameter_command) {
    const ParameterCommand command{written.word(0)};
    const bool begins =
        command == ParameterCommand::begin || command == ParameterCommand::begin_from_defaults;
    good = written.count() == 1 && (command == ParameterCommand::commit || (begins && !busy));
  } else if (written.first == reg::parameter_stage) {
    good = !busy && written.count() % words_per_staged == 0 &&
           written.count() <= words_per_staged * native::most_staged_at_once;
  }
  return good ? std::nullopt : std::optional{modbus::Exception::illegal_value};
}

void UpkeepRegisters::write(const Written& written) {
  if (written.first == reg::clock) {
    clock_.set(written.double_word(0));
  } else if (written.first == reg::history_select) {
    selected_ = written.double_word(0);
    record_ = history_.read(selected_);
  } else if (written.first == reg::parameter_command) {
    store_.obey(ParameterCommand{written.word(0)});
  } else {
    for (std::size_t index = 0; index < written.count(); index += words_per_staged) {
      store_.stage(native::Parameter{written.word(index)},
                   static_cast<std::int32_t>(written.double_word(index + 1)));
    }
  }
}

}  // namespace cabinetd::firmware

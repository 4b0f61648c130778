#pragma once

#include <cstddef>
#include <cstdint>

#include "agents/core/flash.hpp"
#include "agents/core/parameter_check.hpp"
#include "agents/core/profile.hpp"

namespace cabinetd::firmware {

/// The set in force, the set being staged, and the last two sets in flash, a page each. A new one
/// overwrites the older, so a power cut leaves the newer whole.
class ParameterStore {
 public:
  /// Takes the newest good set from flash, and else `defaults`.
  ParameterStore(Hardware& hardware, const Profile& profile, const Parameters& defaults);

  void obey(native::ParameterCommand command);
  void stage(native::Parameter number, std::int32_t value);
  /// Does a little of a commit, so that the protections never wait long. True when a new set has
  /// come into force.
  bool work();

  [[nodiscard]] const Parameters& in_force() const { return in_force_; }
  [[nodiscard]] const Parameters& defaults() const { return defaults_; }
  [[nodiscard]] native::ParameterOrigin origin() const { return origin_; }
  [[nodiscard]] native::ParameterState state() const { return state_; }
  [[nodiscard]] const native::Finding& refusal() const { return refusal_; }
  [[nodiscard]] const native::Finding& warning() const { return warning_; }
  /// Until a set has been stored again.
  [[nodiscard]] bool failed() const {
    return write_failed_ || origin_ >= native::ParameterOrigin::last_good_copy;
  }

 private:
  enum class Phase : std::uint8_t { check, erase, program };

  void load();
  /// Stages the set on `page`. False if it is not whole or not sound.
  bool load_page(std::size_t page, std::size_t count);
  [[nodiscard]] native::Objection put(native::Parameter number, std::int32_t value);
  void refuse(const native::Finding& finding);
  void check_staged();
  bool begin_page();
  bool program_some();
  bool append(std::span<const std::uint16_t> words);
  [[nodiscard]] std::size_t spare_page() const { return 1 - page_; }

  Hardware& hardware_;
  const Profile& profile_;
  const Parameters& defaults_;
  Parameters in_force_;
  Parameters staged_;
  native::ParameterOrigin origin_ = native::ParameterOrigin::defaults;
  native::ParameterState state_ = native::ParameterState::idle;
  native::Finding refusal_;
  native::Finding warning_;
  bool write_failed_ = false;

  std::size_t page_ = 1;  ///< Holds the set in force, if that is stored.
  std::uint32_t sequence_ = 0;
  Phase phase_ = Phase::check;
  std::size_t entries_written_ = 0;
  std::size_t write_offset_ = 0;
  Checksum checksum_;
};

}  // namespace cabinetd::firmware

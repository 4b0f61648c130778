#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <span>

#include "agents/core/hardware.hpp"
#include "agents/drivers/design.hpp"
#include "agents/drivers/i2c.hpp"

namespace cabinetd::firmware {

/// A port polls until the readings are no longer silent, but no longer than this, before it starts
/// the core. Before that it arms the short circuit with the profile's defaults.
inline constexpr std::uint32_t front_end_start_ms = 3000;

/// The chip's part of Hardware. Only poll() uses the bus, so the rest may be called in a reply.
///
/// It keeps these up to date in the Measurements that it is given: cells, stack, current, the
/// design's `probes`, short_circuit, front_end_silent and sense_wire_open.
class FrontEnd {
 public:
  /// Takes the MOSFETs, the balancing and the power mode, for the polls that follow.
  void drive(const Outputs& outputs);
  void arm_short_circuit(Current level, std::chrono::microseconds delay);

  /// One slice of work, under a millisecond on the bus, which never waits for the chip. Call it
  /// after each Firmware::step(): every 5 ms, or while asleep at least every 100 ms.
  void poll(std::uint32_t tick_ms);

  /// The level for the pin that enables the MOSFETs' gate driver: set it after each poll(). A
  /// resistor pulls that pin low, so a reset, a bootloader or a dead bus opens the MOSFETs,
  /// whatever the chip still holds.
  [[nodiscard]] bool gates_enabled() const {
    return !measured_.front_end_silent && (wanted_.charge || wanted_.discharge);
  }
  /// Likewise for the pin that wakes a chip which has shut down, as each has when its power comes.
  /// It lifts TS1 of a BQ769x0, or pulls TS2 of a BQ76952 low.
  [[nodiscard]] bool waking_chip() const { return waking_chip_; }

 protected:
  /// What came of one step of configuring, or of a sweep over the readings.
  enum class Step : std::uint8_t {
    next,
    skipped,  ///< Nothing to do on this board, so the next step follows at once.
    stay,     ///< The slice went on something else.
    last,
    failed,  ///< On the bus. It is tried again.
    lost,    ///< The chip is not as it was configured.
  };

  FrontEnd(const Design& design, Measurements& measured);
  ~FrontEnd() = default;

  virtual Step configure(unsigned step) = 0;
  /// What cannot wait for its turn in the sweep. `next` leaves time for a step of that.
  virtual Step attend() = 0;
  virtual Step sweep(unsigned step) = 0;

  static Step next_if(bool transferred) { return transferred ? Step::next : Step::failed; }
  static Step stay_if(bool transferred) { return transferred ? Step::stay : Step::failed; }
  /// The place of the highest of the rising `levels` that is not over `wanted`, or else 0.
  static unsigned at_most(std::span<const std::uint16_t> levels, std::int32_t wanted);

  /// Configures the chip again. With `reported`, the silence lasts until the core has tripped on
  /// it, so that the master and the history hear of it.
  void start_over(bool reported);
  void take_current(std::int32_t shunt_microvolts);
  /// As the core wants them, but for the latch, the chip's own protections and the body diodes.
  [[nodiscard]] PerDirection<bool> mosfets() const;
  /// The inputs to bleed now. Neighbours take turns.
  [[nodiscard]] std::uint32_t bleeding_inputs() const;

  const Design& design_;
  Measurements& measured_;
  bool asleep_ = false;
  PerDirection<bool> chip_blocks_;
  std::uint8_t converted_ = 0;  ///< A bit for each chip that has told of new readings.
  std::uint32_t now_ms_ = 0;
  std::int32_t short_circuit_mv_ = 0;
  std::int32_t short_circuit_us_ = 0;
  std::int32_t lowest_cell_mv_ = 0;
  std::int32_t highest_cell_mv_ = 0;

  /// A sweep gathers these, and they count only once it has ended with the chip still configured.
  std::int32_t stack_mv_ = 0;
  std::array<std::int16_t, 2 * inputs_per_chip> inputs_mv_{};
  std::array<std::array<std::int16_t, probes_per_chip>, 2> probe_tenths_{};

 private:
  enum class Stage : std::uint8_t { pausing, configuring, running };

  Step work();
  void end_sweep();
  void publish_cells();
  void publish_probes();
  void fall_silent();

  Stage stage_ = Stage::configuring;
  std::uint8_t step_ = 0;
  bool has_run_ = false;
  bool just_woken_ = false;
  bool waking_chip_ = false;
  PerDirection<bool> wanted_;
  /// Current flows the other way, which would burn that MOSFET's body diode if it were open.
  PerDirection<bool> spares_diode_;
  Current mean_current_;
  int trouble_ = 0;
  std::uint32_t bleeding_cells_ = 0;
  std::uint32_t inputs_with_cells_ = 0;
  std::uint32_t since_ms_ = 0;  ///< When the stage began, or the readings were last fresh.
};

}  // namespace cabinetd::firmware

#include "agents/drivers/bq76952.hpp"

#include <algorithm>
#include <bit>

namespace cabinetd::firmware {
namespace {
namespace x2 {

// Direct commands
constexpr std::uint8_t safety_alert_a = 0x02;  // Safety Status A follows it.
constexpr std::uint8_t battery_status = 0x12;
constexpr std::uint8_t cell_1_voltage = 0x14;
constexpr std::uint8_t stack_voltage = 0x34;
constexpr std::uint8_t cc2_current = 0x3A;
constexpr std::uint8_t subcommand = 0x3E;
constexpr std::uint8_t transfer_buffer = 0x40;
constexpr std::uint8_t checksum_and_length = 0x60;
constexpr std::uint8_t alarm_status = 0x62;
constexpr std::uint8_t alarm_enable = 0x66;
constexpr std::uint8_t cfetoff_temperature = 0x6A;
constexpr std::uint8_t fet_status = 0x7F;

// Subcommands
constexpr std::uint16_t cb_active_cells = 0x0083;
constexpr std::uint16_t set_cfgupdate = 0x0090;
constexpr std::uint16_t exit_cfgupdate = 0x0092;
constexpr std::uint16_t fet_control = 0x0097;
constexpr std::uint16_t sleep_enable = 0x0099;
constexpr std::uint16_t sleep_disable = 0x009A;

// Data memory whose values depend on the board
constexpr std::uint16_t enabled_protections_c = 0x9263;
constexpr std::uint16_t cov_threshold = 0x9278;
constexpr std::uint16_t scd_threshold = 0x9286;  // SCD Delay follows it.
constexpr std::uint16_t cfetoff_pin_config = 0x92FA;
constexpr std::uint16_t vcell_mode = 0x9304;

constexpr std::uint16_t scd = 0x80;        // Safety Status A
constexpr std::uint16_t cov = 0x08;        // Safety Status A
constexpr std::uint16_t hwdf = 0x02;       // Protections C
constexpr std::uint16_t cfgupdate = 0x01;  // Battery Status
constexpr std::uint16_t sleep_en = 0x04;   // Battery Status
constexpr std::uint16_t fullscan = 0x80;   // Alarm Status
constexpr std::uint16_t chg_fet = 0x01;    // FET Status
constexpr std::uint16_t dsg_fet = 0x04;    // FET Status
constexpr std::uint8_t dsg_off = 0x01;     // FET_CONTROL
constexpr std::uint8_t chg_off = 0x04;     // FET_CONTROL
constexpr std::uint8_t pdsg_pchg_off = 0x0A;
constexpr std::uint8_t all_off = dsg_off | chg_off | pdsg_pchg_off;
constexpr std::uint16_t cell_thermistor = 0x07;
constexpr std::uint16_t other_thermistor = 0x0F;

/// Written to Alarm Enable and not to its default, so that a reset of any kind shows there.
constexpr std::uint16_t our_alarms = 0xF882;

/// As for 1 mΩ, so that a step of CC2 Current is 10 µV whatever the shunt.
constexpr auto cc_gain = std::bit_cast<std::uint32_t>(7.4768F);

constexpr auto fixed_settings = std::to_array<Bq76952::Setting>({
    {0x91A8, low_word(cc_gain), 2},
    {0x91AA, high_word(cc_gain), 2},
    {0x9234, 0x2882, 2},  // Power Config: it sleeps only when told to.
    {0x9261, scd | cov},  // Enabled Protections A. The rest are the core's.
    {0x9262, 0},          // Enabled Protections B
    {0x9265, 0x18},       // CHG FET Protections A: a short circuit leaves charging alone.
    {0x9267, hwdf},       // CHG FET Protections C
    {0x9269, 0xE4},       // DSG FET Protections A
    {0x926B, hwdf},       // DSG FET Protections C
    {0x9279, 606, 2},     // COV Delay: 2 s.
    {0x9294, 1},          // SCD Recovery Time, in seconds. The latch is ours.
    {0x92B2, 2, 2},       // HWD Delay, in seconds.
    {0x9303, 0x06},       // DA Configuration: steps of 10 mV and 10 mA.
    {0x9308, 0x2D},       // FET Options: in series, and off until we say.
    {0x9339, 5},          // Cell Balance Interval, in seconds.
    {0x9343, 0x0010, 2},  // Mfg Status Init: out of the FET test mode.
});
constexpr unsigned board_settings = 4;
constexpr unsigned settings = probes_per_chip + board_settings + fixed_settings.size();

constexpr std::array<std::uint16_t, 16> scd_mv{10,  20,  40,  60,  80,  100, 125, 150,
                                               175, 200, 250, 300, 350, 400, 450, 500};

/// Enter, see that it has, write each; leave, see that it has, mark; ask for and read back each.
constexpr unsigned configuring_steps = 2 + settings + 3 + 2 * settings;
/// Sleep and scan; the inputs and the probes; then stack, balancing, switches and mark.
constexpr unsigned sweeping_steps = 2 + inputs_per_chip + probes_per_chip + 4;

/// From CFETOFF. TS2 is left out, because it wakes the chip.
constexpr unsigned pin_of(unsigned probe) { return probe < 4 ? probe : probe + 1; }

}  // namespace x2
}  // namespace

FrontEnd::Step Bq76952::configure(unsigned step) {
  if (step == 0) {
    short_circuit_ = wanted_short_circuit();
    fet_control_ = x2::all_off;
    fet_control_is_due_ = true;
    upper_over_voltage_ = false;
  }
  chip_ = step / x2::configuring_steps;
  const Step outcome = configure_chip(step % x2::configuring_steps);
  return outcome == Step::next && step + 1 == design_.chips() * x2::configuring_steps ? Step::last
                                                                                      : outcome;
}

FrontEnd::Step Bq76952::configure_chip(unsigned step) {
  constexpr unsigned written = 2 + x2::settings;
  switch (step) {
    case 0:
      return next_if(write(x2::subcommand, x2::set_cfgupdate));
    case 1:
      return expect(x2::battery_status, x2::cfgupdate, x2::cfgupdate);
    case written:
      return next_if(write(x2::subcommand, x2::exit_cfgupdate));
    case written + 1:
      return expect(x2::battery_status, x2::cfgupdate, 0);
    case written + 2:
      return next_if(write(x2::alarm_enable, x2::our_alarms));
    default:
      break;
  }
  if (step < written) {
    return next_if(store(setting(step - 2)));
  }
  step -= written + 3;
  const Setting wanted = setting(step / 2);
  return step % 2 == 0
             ? next_if(write(x2::subcommand, wanted.address))
             : expect(x2::transfer_buffer, wanted.bytes == 1 ? 0xFF : 0xFFFF, wanted.value);
}

Bq76952::Setting Bq76952::setting(unsigned index) const {
  if (index < probes_per_chip) {
    const Probe probe = design_.probes[chip_][index];
    const std::uint16_t use = probe <= Probe::cell_6 ? x2::cell_thermistor : x2::other_thermistor;
    return {static_cast<std::uint16_t>(x2::cfetoff_pin_config + x2::pin_of(index)),
            probe == Probe::none ? std::uint16_t{} : use};
  }
  index -= unsigned{probes_per_chip};
  switch (index) {
    case 0:
      return {x2::vcell_mode, low_word(design_.cell_inputs >> chip_ * inputs_per_chip), 2};
    case 1:  // In steps of 50.6 mV, rounded up.
      return {x2::cov_threshold, low_word((design_.over_voltage_mv * 10U + 505) / 506)};
    case 2:
      return {x2::scd_threshold, short_circuit_, 2};
    case 3:  // The upper chip has no MOSFETs for a watchdog to open.
      return {x2::enabled_protections_c, chip_ == 0 ? x2::hwdf : std::uint16_t{}};
    default:
      return x2::fixed_settings[index - x2::board_settings];
  }
}

FrontEnd::Step Bq76952::attend() {
  // It opens its MOSFETs to take a setting, so a new level waits until no load hangs on them.
  // Asleep, the polls are so far apart that the silence would pass for a failure.
  if (wanted_short_circuit() != short_circuit_ && (fet_control_ & x2::dsg_off) != 0 && !asleep_) {
    start_over(false);
    return Step::stay;
  }
  chip_ = 0;
  if (!read(x2::safety_alert_a)) {
    return Step::failed;
  }
  // The chip shows a short circuit until it recovers, and the core may have released it by then.
  const bool shorted = (high_byte(word_) & x2::scd) != 0;
  measured_.short_circuit |= shorted && !chip_blocks_.discharge;
  chip_blocks_ = {(high_byte(word_) & x2::cov) != 0 || upper_over_voltage_, shorted};

  if (!read(x2::cc2_current)) {
    return Step::failed;
  }
  take_current(static_cast<std::int16_t>(word_) * 10);

  const std::uint8_t control = wanted_fet_control();
  if (control == fet_control_ && !fet_control_is_due_) {
    return Step::next;
  }
  fet_control_ = control;
  fet_control_is_due_ = !store({x2::fet_control, control});
  return stay_if(!fet_control_is_due_);
}

FrontEnd::Step Bq76952::sweep(unsigned step) {
  if (step == 0) {
    stack_mv_ = 0;
  }
  chip_ = step / x2::sweeping_steps;
  const Step outcome = sweep_chip(step % x2::sweeping_steps);
  return outcome == Step::next && step + 1 == design_.chips() * x2::sweeping_steps ? Step::last
                                                                                   : outcome;
}

FrontEnd::Step Bq76952::sweep_chip(unsigned step) {
  const auto lowest_input = static_cast<unsigned>(chip_ * inputs_per_chip);
  if (step == 0) {
    return see_to_sleep();
  }
  if (step == 1) {
    return look_for_new_scan();
  }
  step -= 2;
  if (step < inputs_per_chip) {
    return (design_.cell_inputs >> (lowest_input + step) & 1) == 0
               ? Step::skipped
               : read_into(x2::cell_1_voltage + 2 * step, 0, inputs_mv_[lowest_input + step]);
  }
  step -= unsigned{inputs_per_chip};
  if (step < probes_per_chip) {
    constexpr int tenths_at_0_kelvin = -2732;
    return design_.probes[chip_][step] == Probe::none
               ? Step::skipped
               : read_into(x2::cfetoff_temperature + 2 * x2::pin_of(step), tenths_at_0_kelvin,
                           probe_tenths_[chip_][step]);
  }
  switch (step - probes_per_chip) {
    case 0:
      if (!read(x2::stack_voltage)) {
        return Step::failed;
      }
      stack_mv_ += word_ * 10;
      return Step::next;
    case 1:
      return next_if(store({x2::cb_active_cells, low_word(bleeding_inputs() >> lowest_input), 2}));
    case 2:
      return check_switches();
    default:
      return expect(x2::alarm_enable, 0xFFFF, x2::our_alarms);
  }
}

FrontEnd::Step Bq76952::see_to_sleep() {
  return next_if(read(x2::battery_status) &&
                 (((word_ & x2::sleep_en) != 0) == asleep_ ||
                  write(x2::subcommand, asleep_ ? x2::sleep_enable : x2::sleep_disable)));
}

FrontEnd::Step Bq76952::look_for_new_scan() {
  if (!read(x2::alarm_status)) {
    return Step::failed;
  }
  if ((word_ & x2::fullscan) == 0) {
    return Step::next;
  }
  converted_ |= static_cast<std::uint8_t>(1U << chip_);
  return next_if(write(x2::alarm_status, x2::fullscan));
}

/// The lower chip may have missed an order. The upper can stop charging only through us.
FrontEnd::Step Bq76952::check_switches() {
  if (chip_ != 0) {
    if (!read(x2::safety_alert_a)) {
      return Step::failed;
    }
    upper_over_voltage_ = (high_byte(word_) & x2::cov) != 0;
    return Step::next;
  }
  std::uint8_t status = 0;
  if (!read(x2::fet_status, {&status, 1})) {
    return Step::failed;
  }
  const PerDirection<bool> closed{(status & x2::chg_fet) != 0, (status & x2::dsg_fet) != 0};
  fet_control_is_due_ = closed != mosfets();
  return Step::next;
}

std::uint16_t Bq76952::wanted_short_circuit() const {
  const std::int32_t delay = 1 + std::clamp<std::int32_t>(short_circuit_us_ / 15, 0, 30);
  return join_bytes(static_cast<std::uint8_t>(delay),
                    static_cast<std::uint8_t>(at_most(x2::scd_mv, short_circuit_mv_)));
}

std::uint8_t Bq76952::wanted_fet_control() const {
  const PerDirection<bool> closed = mosfets();
  return static_cast<std::uint8_t>(x2::pdsg_pchg_off | (closed.charge ? 0 : x2::chg_off) |
                                   (closed.discharge ? 0 : x2::dsg_off));
}

FrontEnd::Step Bq76952::expect(std::uint8_t command, std::uint16_t mask, std::uint16_t value) {
  if (!read(command)) {
    return Step::failed;
  }
  return (word_ & mask) == value ? Step::next : Step::lost;
}

FrontEnd::Step Bq76952::read_into(unsigned command, int offset, std::int16_t& reading) {
  const bool good = read(command);
  reading = static_cast<std::int16_t>(word_ + offset);
  return next_if(good);
}

bool Bq76952::read(unsigned command) {
  std::array<std::uint8_t, 2> bytes{};
  const bool good = read(static_cast<std::uint8_t>(command), bytes);
  word_ = join_bytes(bytes[1], bytes[0]);
  return good;
}

bool Bq76952::read(std::uint8_t command, std::span<std::uint8_t> bytes) {
  constexpr std::uint8_t to_write = front_end_address << 1;
  return read_registers(*buses_[chip_], command, crc8(to_write | 1, crc8(command, crc8(to_write))),
                        bytes);
}

bool Bq76952::write(std::uint8_t command, std::uint16_t word) {
  return write_registers(*buses_[chip_], command, std::array{low_byte(word), high_byte(word)});
}

bool Bq76952::store(const Setting& stored) {
  const std::array bytes{low_byte(stored.address), high_byte(stored.address),
                         low_byte(stored.value), high_byte(stored.value)};
  const auto checksum = static_cast<std::uint8_t>(~(bytes[0] + bytes[1] + bytes[2] + bytes[3]));
  return write_registers(*buses_[chip_], x2::subcommand, {bytes.data(), 2U + stored.bytes}) &&
         write(x2::checksum_and_length, join_bytes(4 + stored.bytes, checksum));
}

}  // namespace cabinetd::firmware

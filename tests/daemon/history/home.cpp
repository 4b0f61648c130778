#include "tests/daemon/history/home.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "protocols/framing/modbus_rtu.hpp"
#include "protocols/native_master/messages.hpp"

namespace cabinetd::testing {
namespace {

constexpr std::chrono::seconds reading_period{20};
constexpr int readings_a_day = 86'400 / reading_period.count();

BatterySettings battery_of(const sim::Pack& pack) {
  return preset(pack.profile.chemistry, static_cast<int>(pack.cells.size()));
}

}  // namespace

Home::Home(const std::string& board, std::size_t packs, std::uint64_t seed)
    : cabinet{{.board = board, .packs = packs, .seed = seed, .dip = true, .variation = 2.5}},
      gateway{battery_of(cabinet.pack(0))},
      random_{seed},
      usual_c_rate_{random_.between(0.08, 0.3)},
      degrees_per_day_{random_.between(-0.6, 0.4)},
      room_c_{random_.between(18, 28)} {
  for (std::size_t index = 0; index < packs; ++index) {
    PackQuirks& pack = quirks_.emplace_back(
        PackQuirks{random_.between(0.98, 1.02), random_.between(-0.2, 0.2), {}});
    for (sim::Cell& cell : cabinet.pack(index).cells) {
      cell.capacity_ah *= random_.between(1, 1.02);
      pack.cells.push_back({.offset_mv = random_.between(-5, 5),
                            .mv_per_degree = random_.between(-0.08, 0.08),
                            .soc_lost_per_day = random_.between(0.01, 0.02) / 30,
                            .resistance_gained_per_day = random_.between(0, 0.001)});
    }
  }
  gateway.readings.resize(packs);
  gateway.start();
}

void Home::run_days(int days) {
  for (int day = 0; day < days; ++day) {
    begin_day();
    for (int reading = 0; reading < readings_a_day; ++reading) {
      const double hour = 24.0 * reading / readings_a_day;
      impose_current(hour);
      cabinet.advance(reading_period, std::chrono::seconds{5});
      for (std::size_t index = 0; index < cabinet.size(); ++index) {
        const double height = static_cast<double>(index) / static_cast<double>(cabinet.size() - 1);
        cabinet.pack(index).ambient_c =
            room_c_ - 3 * std::cos((hour - 3) * std::numbers::pi / 12) + rack_gradient_c_ * height;
        gateway.readings[index] = read(index);
      }
      gateway.step(reading_period);
    }
  }
  gateway.step(reading_period);
  gateway.flush();
}

void Home::begin_day() {
  room_c_ = std::clamp(room_c_ + degrees_per_day_ + random_.between(-1.5, 1.5), 8.0, 32.0);
  rack_gradient_c_ = std::clamp((28 - room_c_) / 4 + random_.between(0, 2), 0.0, 6.0);
  sunshine_ = random_.between(0.25, 1.3);
  for (std::size_t index = 0; index < cabinet.size(); ++index) {
    std::vector<sim::Cell>& cells = cabinet.pack(index).cells;
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
      cells[cell].soc -= quirks_[index].cells[cell].soc_lost_per_day;
      cells[cell].resistance_ohm *= 1 + quirks_[index].cells[cell].resistance_gained_per_day;
    }
  }
}

void Home::impose_current(double hour) {
  if (random_.chance(0.03)) {
    cloud_ = random_.between(0.3, 1);
  }
  if (random_.chance(0.04)) {
    appliances_ = random_.chance(0.25) ? random_.between(0.2, 1) : 0;
  }
  const double sun = std::max(0.0, std::sin((hour - 6) * std::numbers::pi / 12));
  const double c_rate = usual_c_rate_ * (1.6 * sun * sunshine_ * cloud_ - 0.1 - appliances_);

  const sim::Pack& pack = cabinet.pack(0);
  const auto current_at_soc = [&](double soc) {
    return cabinet.current_at(static_cast<double>(pack.cells.size()) *
                              sim::open_circuit_v(pack.profile.chemistry, soc));
  };
  const double wanted_a =
      c_rate * pack.parameters.capacity.in(1_Ah) * static_cast<double>(cabinet.size());
  cabinet.impose_current(
      std::clamp(wanted_a, std::min(0.0, current_at_soc(0.06)),
                 std::max(0.0, current_at_soc(0.995 * sim::full_point(pack.profile.chemistry)))));
}

PackReading Home::read(std::size_t index) {
  sim::Pack& pack = cabinet.pack(index);
  const PackQuirks& quirks = quirks_[index];
  const native::Request request =
      native::read_live(static_cast<std::uint8_t>(index + 1), pack.cells.size());
  PackReading reading = native::decode_live(
      native::decode_reply(request, pack.answer(modbus::with_crc(native::encode(request))))
          .value());
  reading.current = reading.current->times(quirks.current_gain) +
                    (1_A).times(quirks.current_offset_a + random_.between(-0.2, 0.2));
  for (std::size_t cell = 0; cell < reading.cells.size(); ++cell) {
    const CellQuirks& sensor = quirks.cells[cell];
    reading.cells[cell] +=
        (1_mV).times(sensor.offset_mv + sensor.mv_per_degree * (pack.ambient_c - 25) +
                     random_.between(-1.5, 1.5));
  }
  return reading;
}

}  // namespace cabinetd::testing

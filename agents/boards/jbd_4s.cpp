#include "agents/boards/boards.hpp"
#include "agents/boards/offer.hpp"
#include "agents/boards/our_choices.hpp"

namespace cabinetd::firmware {
namespace jbd {

using enum Condition;

struct Rating {
  Current continuous;
  Current first_level;  ///< For charge and discharge alike.
  Current second_level;
  Current short_circuit;
};

// clang-format off
constexpr auto ratings = std::to_array<Rating>({
    {60_A, 70_A, 220_A, 880_A},
    {80_A, 90_A, 280_A, 1120_A},
    {100_A, 110_A, 340_A, 1560_A},
    {120_A, 140_A, 380_A, 1780_A},
    {150_A, 170_A, 500_A, 2000_A},
    {200_A, 220_A, 620_A, 2000_A},
});
constexpr Rating usual = ratings[2];

constexpr auto rules = std::to_array<Rule>({
    // jbd_4s_rated() counts on these three being first.
    {.condition = charge_over_current, .trip = usual.first_level, .after = 10s,
     .blocks = Blocks::charge, .released_by = event::discharging, .retry_after = 32s},
    {.condition = discharge_over_current, .trip = usual.first_level, .after = 20s,
     .blocks = Blocks::discharge, .released_by = event::charging, .retry_after = 32s},
    {.condition = discharge_over_current, .trip = usual.second_level, .after = 640ms,
     .blocks = Blocks::discharge, .released_by = event::charging, .retry_after = 32s},
    {.condition = short_circuit, .release_after = 30s, .blocks = Blocks::discharge,
     .released_by = event::load_removed},

    {.condition = cell_over_voltage, .trip = 3750_mV, .after = 2s,
     .release = 3550_mV, .blocks = Blocks::charge, .released_by = event::discharging},
    {.condition = cell_under_voltage, .trip = 2200_mV, .after = 2s,
     .release = 2700_mV, .release_within = 60s, .blocks = Blocks::discharge,
     .released_by = event::charging},
    // The specification gives these no levels. Ours are those of the cells.
    {.condition = pack_over_voltage, .trip = 4 * 3750_mV, .after = 2s,
     .release = 4 * 3550_mV, .blocks = Blocks::charge, .released_by = event::discharging},
    {.condition = pack_under_voltage, .trip = 4 * 2200_mV, .after = 2s,
     .release = 4 * 2700_mV, .release_within = 60s, .blocks = Blocks::discharge,
     .released_by = event::charging},

    {.condition = charge_over_temperature, .trip = 65_degC, .after = ours::temperature_delay,
     .release = 55_degC, .blocks = Blocks::charge},
    {.condition = charge_under_temperature, .trip = -10_degC, .after = ours::temperature_delay,
     .release = -5_degC, .blocks = Blocks::charge, .applies = Applies::without_heater},
    {.condition = charge_under_temperature, .trip = 0_degC, .after = ours::temperature_delay,
     .release = 5_degC, .blocks = Blocks::charge, .applies = Applies::with_heater},
    {.condition = discharge_over_temperature, .trip = 75_degC, .after = ours::temperature_delay,
     .release = 65_degC, .blocks = Blocks::discharge},
    {.condition = discharge_under_temperature, .trip = -20_degC, .after = ours::temperature_delay,
     .release = -10_degC, .blocks = Blocks::discharge},
    {.condition = mosfet_over_temperature, .trip = 90_degC, .after = ours::temperature_delay,
     .release = 70_degC, .blocks = Blocks::both},

    ours::stop_on(voltage_sensor_failure),
    ours::stop_on(temperature_sensor_failure),
    ours::stop_on(current_sensor_failure),
    ours::stop_on(front_end_failure),
    ours::mosfet_failure,
    ours::uncounted_cell,
    ours::storage_failure,
});
// clang-format on

constexpr Parameters parameters{
    .cells = 4,
    .capacity = 100_Ah,
    .rated_current = {usual.continuous, usual.continuous},
    .short_circuit_current = usual.short_circuit,
    .short_circuit_delay_us = 400,
    .admission = {.within = {500_mV, 500_mV}, .fullest_cell = 3750_mV},
    .balancing = {.from = 3300_mV, .start_spread = 15_mV, .stop_spread = 15_mV},
    // Our choice: it warms the cells from the charge cut-off to its release.
    .heater = {.off_votes = 2,
               .on_below = 0_degC,
               .off_at = 5_degC,
               .off_at_hottest = 45_degC,
               .after = ours::temperature_delay},
    .sleep = {.doze_after = 1min},
};

consteval SettableList list_settable() {
  using enum native::Parameter;
  SettableList list{rules,
                    {.fewest_cells = 3,
                     .most_cells = 4,
                     .lowest_cell = 2000_mV,
                     .highest_cell = 3900_mV,
                     .most_current = 620_A,
                     .retries = true}};
  list.add({short_circuit_current, short_circuit_delay, heater_fitted, heater_on_below,
            heater_off_at, external_switch});
  list.limit(short_circuit_current, 220_A, 2000_A);  // The front-end chip can go no lower.
  return list;
}
constexpr auto settable = list_settable().table<list_settable().size()>();

constexpr Profile profile{
    .name = "jbd-4s",
    .chemistry = Chemistry::lfp,
    .cell_probes = 2,
    .has_mosfet_probe = true,
    .balancing = {.pulse = 1s, .alternates = true},
    .rules = rules,
    .defaults = with_rules(rules, parameters),
    .settable = settable,
};

}  // namespace jbd

constexpr Profile jbd_4s = jbd::profile;

std::optional<Parameters> jbd_4s_rated(Current rating) {
  for (const jbd::Rating& row : jbd::ratings) {
    if (row.continuous == rating) {
      Parameters rated = jbd_4s.defaults;
      rated.rated_current = {rating, rating};
      rated.short_circuit_current = row.short_circuit;
      rated.rules[0].trip = rated.rules[1].trip = row.first_level;
      rated.rules[2].trip = row.second_level;
      return rated;
    }
  }
  return std::nullopt;
}

}  // namespace cabinetd::firmware

#include "agents/boards/boards.hpp"
#include "agents/boards/offer.hpp"
#include "agents/boards/our_choices.hpp"

namespace cabinetd::firmware {
namespace tianpower {

using enum Condition;

// clang-format off
constexpr auto rules = std::to_array<Rule>({
    {.condition = cell_over_voltage, .trip = 3800_mV, .after = ours::voltage_delay},
    {.condition = cell_under_voltage, .trip = 2500_mV, .after = ours::voltage_delay},
    {.condition = pack_over_voltage, .trip = 57_V, .after = ours::voltage_delay},
    {.condition = pack_under_voltage, .trip = 43.2_V, .after = ours::voltage_delay},
    {.condition = charge_over_temperature, .trip = 50_degC, .after = ours::temperature_delay},
    {.condition = charge_under_temperature, .trip = 0_degC, .after = ours::temperature_delay},
    {.condition = discharge_over_temperature, .trip = 50_degC, .after = ours::temperature_delay},
    {.condition = discharge_under_temperature, .trip = 0_degC, .after = ours::temperature_delay},
    {.condition = ambient_over_temperature, .trip = 60_degC, .after = ours::temperature_delay},
    {.condition = ambient_under_temperature, .trip = 0_degC, .after = ours::temperature_delay},
    {.condition = mosfet_over_temperature, .trip = 100_degC, .after = ours::temperature_delay},
    {.condition = charge_over_current, .trip = 95_A, .after = ours::current_delay},
    {.condition = discharge_over_current, .trip = 95_A, .after = ours::current_delay},
    {.condition = low_soc, .trip = 20_pct},
    ours::storage_failure,

    {.condition = cell_over_voltage, .trip = 3750_mV, .after = 1s,
     .release = 3600_mV, .blocks = Blocks::charge},
    {.condition = cell_under_voltage, .trip = 2500_mV, .after = 1s,
     .release = 2900_mV, .blocks = Blocks::discharge},
    {.condition = pack_over_voltage, .trip = 57.6_V, .after = 1s,
     .release = 56.6_V, .blocks = Blocks::charge},
    {.condition = pack_under_voltage, .trip = 43.2_V, .after = 1s,
     .release = 51.2_V, .blocks = Blocks::discharge},

    {.condition = charge_over_temperature, .trip = 65_degC, .after = ours::temperature_delay,
     .release = 50_degC, .blocks = Blocks::charge},
    {.condition = charge_under_temperature, .trip = 0_degC, .after = ours::temperature_delay,
     .release = 5_degC, .blocks = Blocks::charge},
    {.condition = discharge_over_temperature, .trip = 65_degC, .after = ours::temperature_delay,
     .release = 50_degC, .blocks = Blocks::discharge},
    {.condition = discharge_under_temperature, .trip = -10_degC, .after = ours::temperature_delay,
     .release = 0_degC, .blocks = Blocks::discharge},
    {.condition = ambient_over_temperature, .trip = 65_degC, .after = ours::temperature_delay,
     .release = 55_degC, .blocks = Blocks::both},
    {.condition = ambient_under_temperature, .trip = -15_degC, .after = ours::temperature_delay,
     .release = -10_degC, .blocks = Blocks::both},
    {.condition = mosfet_over_temperature, .trip = 110_degC, .after = ours::temperature_delay,
     .release = 100_degC, .blocks = Blocks::both},

    // The release of the first two is our choice: that of the second level, with no lock-out.
    {.condition = charge_over_current, .trip = 105_A, .after = 4s, .blocks = Blocks::charge,
     .released_by = event::discharging, .release_current = 2_A, .retry_after = 2min},
    {.condition = discharge_over_current, .trip = 105_A, .after = 5s, .blocks = Blocks::discharge,
     .released_by = event::charging, .release_current = 2_A, .retry_after = 2min},
    {.condition = discharge_over_current, .trip = 150_A, .trips_at_level = true, .after = 500ms,
     .blocks = Blocks::discharge, .released_by = event::charging, .release_current = 2_A,
     .retry_after = 2min, .locks_after = 3},
    {.condition = short_circuit, .blocks = Blocks::discharge,
     .released_by = event::charging | event::load_removed, .release_current = 2_A},

    // The specification names these failures. Their levels are our choice.
    {.condition = cell_failure, .watches = Signal::lowest_cell, .trip = 1000_mV,
     .after = ours::fault_delay, .release = 1500_mV, .blocks = Blocks::both},
    {.condition = voltage_sensor_failure, .watches = Signal::stack_disagreement, .trip = 3_V,
     .after = ours::fault_delay, .release = 1_V, .blocks = Blocks::both},
    {.condition = reverse_polarity, .trip = 2_V, .release = 500_mV, .blocks = Blocks::both},
    {.condition = fire, .after = 100ms, .blocks = Blocks::both},
    ours::stop_on(voltage_sensor_failure),
    ours::stop_on(temperature_sensor_failure),
    ours::stop_on(current_sensor_failure),
    ours::stop_on(front_end_failure),
    ours::mosfet_failure,
});

constexpr Blink flash_1{250ms, 3750ms};
constexpr Blink flash_2{500ms, 500ms};
constexpr Blink flash_3{500ms, 1500ms};
constexpr ConditionSet over_voltage{cell_over_voltage, pack_over_voltage};
constexpr ConditionSet under_voltage{cell_under_voltage, pack_under_voltage};

constexpr auto light_rows = std::to_array<LightRow>({
    {.protections = any_condition - over_voltage - under_voltage, .alarm = steady},
    {.when = Activity::charging, .warnings = any_condition - over_voltage,
     .run = steady, .alarm = flash_3, .gauge_top = flash_2},
    {.when = Activity::charging, .run = steady, .gauge_top = flash_2},
    {.protections = under_voltage, .alarm = flash_3},
    {.when = Activity::discharging, .warnings = any_condition,
     .run = flash_3, .alarm = flash_3, .gauge_top = steady},
    {.when = Activity::discharging, .run = flash_3, .gauge_top = steady},
    {.warnings = any_condition, .run = flash_1, .alarm = flash_3, .gauge_top = steady},
    {.run = flash_1, .gauge_top = steady},
});
// clang-format on

constexpr Parameters parameters{
    .cells = 16,
    .capacity = 100_Ah,
    .rated_current = {100_A, 100_A},
    .short_circuit_current = 500_A,  // Our choice, as is its delay.
    .short_circuit_delay_us = 400,
    // The passive mode is ours: it steps in before the over-current protection would.
    .limiter = {.mode = LimiterMode::active,
                .current = 10_A,
                .passive_above = 100_A,
                .passive_after = 3s},
    .admission = {.within = {1_V, 1_V}, .fullest_cell = 3750_mV, .precharge = 1s},
    .balancing = {.from = 3450_mV, .start_spread = 30_mV, .stop_spread = 20_mV},
    .heater = {.on_votes = 2,
               .off_votes = 2,
               .on_below = 0_degC,
               .off_at = 20_degC,
               .off_at_hottest = 25_degC,
               .after = 30s},
    .sleep = {.after_under_voltage = 30min, .after_low_cell = 60min, .low_cell = 2800_mV},
};

consteval SettableList list_settable() {
  using enum native::Parameter;
  SettableList list{rules,
                    {.fewest_cells = 8,
                     .most_cells = 16,
                     .lowest_cell = 2000_mV,
                     .highest_cell = 3900_mV,
                     .most_current = 300_A,
                     .switches = true}};
  list.add({limiter_mode, limiter_passive_above, limiter_passive_after, limiter_retest_after,
            precharge, heater_fitted, heater_on_below, heater_off_at, heater_off_at_hottest,
            sleep_after_under_voltage, sleep_after_low_cell, sleep_low_cell});
  return list;
}
constexpr auto settable = list_settable().table<list_settable().size()>();

constexpr Profile profile{
    .name = "tianpower-16s",
    .chemistry = Chemistry::lfp,
    .cell_probes = 4,
    .has_mosfet_probe = true,
    .has_ambient_probe = true,
    .heater_needs_charger = false,
    .wake_voltage = 48_V,
    .button = {.to_wake = 1s, .to_sleep = 3s, .to_reset = 10s},
    .lights = {.rows = light_rows, .gauge_lights = 4, .sweep_step = 500ms},
    .rules = rules,
    .defaults = with_rules(rules, parameters),
    .settable = settable,
};

}  // namespace tianpower

constexpr Profile tianpower_16s = tianpower::profile;

}  // namespace cabinetd::firmware

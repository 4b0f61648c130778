#include "agents/boards/boards.hpp"
#include "agents/boards/offer.hpp"
#include "agents/boards/our_choices.hpp"

namespace cabinetd::firmware {
namespace lingbo {

using enum Condition;

constexpr std::uint8_t charge_or_no_load = event::charging | event::load_removed;

// clang-format off
constexpr auto rules = std::to_array<Rule>({
    {.condition = cell_over_voltage, .trip = 4200_mV, .after = 2s, .release = 4100_mV,
     .released_by = event::discharging},
    {.condition = pack_under_voltage, .watches = Signal::average_cell, .trip = 3100_mV, .after = 3s,
     .release = 3400_mV, .release_watches = Signal::lowest_cell},
    {.condition = cell_under_voltage, .trip = 3000_mV, .after = 3s, .release = 3400_mV},
    {.condition = charge_over_current, .trip = 20_A, .after = 10s, .release_after = 30s,
     .released_by = event::discharging},
    {.condition = discharge_over_current, .trip = 50_A, .after = 2s},
    {.condition = discharge_over_temperature, .trip = 65_degC, .after = 5s, .release = 60_degC},
    {.condition = discharge_under_temperature, .trip = -18_degC, .after = 5s, .release = -15_degC},
    {.condition = charge_over_temperature, .trip = 55_degC, .after = 30s, .release = 50_degC},
    {.condition = charge_over_temperature, .trip = 65_degC, .after = 30s, .release = 50_degC},
    {.condition = charge_under_temperature, .trip = 0_degC, .after = 20s, .release = 3_degC},
    ours::storage_failure,

    {.condition = cell_over_voltage, .trip = 4200_mV, .after = 2s,
     .release = 4100_mV, .blocks = Blocks::charge, .released_by = event::discharging},
    {.condition = pack_under_voltage, .watches = Signal::average_cell, .trip = 3000_mV, .after = 5s,
     .release = 3300_mV, .release_watches = Signal::lowest_cell, .blocks = Blocks::discharge},
    {.condition = cell_under_voltage, .trip = 2900_mV, .after = 5s,
     .release = 3300_mV, .blocks = Blocks::discharge},

    {.condition = charge_over_current, .trip = 20_A, .after = 15s, .blocks = Blocks::charge,
     .released_by = event::discharging, .retry_after = 30s},
    {.condition = discharge_over_current, .trip = 50_A, .after = 5s, .blocks = Blocks::discharge,
     .released_by = charge_or_no_load},
    {.condition = discharge_over_current, .trip = 72_A, .after = 1s, .blocks = Blocks::discharge,
     .released_by = charge_or_no_load},
    {.condition = short_circuit, .blocks = Blocks::discharge, .released_by = charge_or_no_load},

    {.condition = discharge_over_temperature, .trip = 70_degC, .after = 5s,
     .release = 60_degC, .blocks = Blocks::discharge, .keeps_predischarge = true},
    {.condition = discharge_under_temperature, .trip = -20_degC, .after = 5s,
     .release = -15_degC, .blocks = Blocks::discharge, .keeps_predischarge = true},
    {.condition = charge_over_temperature, .trip = 55_degC, .after = 30s,
     .release = 50_degC, .blocks = Blocks::charge},
    {.condition = charge_over_temperature, .trip = 70_degC, .after = 30s,
     .release = 50_degC, .blocks = Blocks::charge},
    {.condition = charge_under_temperature, .trip = 0_degC, .after = 30s,
     .release = 3_degC, .blocks = Blocks::charge},

    // The release levels of these, and the pre-discharge's release by a charge, are our choice.
    {.condition = cell_failure, .watches = Signal::lowest_cell, .trip = 1500_mV, .trips_at_level = true,
     .after = ours::voltage_delay, .release = 1550_mV, .blocks = Blocks::charge},
    {.condition = cell_failure, .watches = Signal::low_pack_voltage, .trip = 28_V,
     .after = ours::voltage_delay, .release = 28.5_V, .blocks = Blocks::charge},
    {.condition = cell_imbalance, .trip = 500_mV, .after = ours::voltage_delay,
     .release = 450_mV, .blocks = Blocks::both},
    {.condition = precharge_failure, .trip = 250_mA, .after = 2s, .blocks = Blocks::precharge,
     .released_by = charge_or_no_load},
    {.condition = precharge_failure, .watches = Signal::precharge_resistor_temperature, .trip = 80_degC,
     .after = ours::temperature_delay, .release = 50_degC, .blocks = Blocks::precharge},

    ours::stop_on(voltage_sensor_failure),
    ours::stop_on(temperature_sensor_failure),
    ours::stop_on(current_sensor_failure),
    ours::stop_on(front_end_failure),
    ours::mosfet_failure,
});
// clang-format on

constexpr std::array light_rows{LightRow{.gauge_top = steady}};

constexpr Parameters parameters{
    .cells = 13,
    .capacity = 29_Ah,
    .rated_current = {20_A, 40_A},  // No charge rating is given, so we take the warning's level.
    .short_circuit_current = 250_A,
    .short_circuit_delay_us = 400,
    .admission = {.within = {650_mV, 1.4_V}, .fullest_cell = 4250_mV, .precharge = 500ms},
    .balancing = {.from = 4000_mV,
                  .start_spread = 50_mV,
                  .stop_spread = 20_mV,
                  .most_spread = 500_mV,
                  .resistor_stop = 80_degC,
                  .resistor_resume = 50_degC},
    .sleep = {.doze_after = 20s},
};

consteval SettableList list_settable() {
  using enum native::Parameter;
  SettableList list{rules,
                    {.fewest_cells = 13,
                     .most_cells = 13,
                     .lowest_cell = 2500_mV,
                     .highest_cell = 4250_mV,
                     .most_current = 80_A}};
  list.add({precharge, balancing_resistor_stop, balancing_resistor_resume});
  return list;
}
constexpr auto settable = list_settable().table<list_settable().size()>();

constexpr Profile profile{
    .name = "lingbo-13s",
    .chemistry = Chemistry::nmc,
    .cell_probes = 4,
    .has_predischarge = true,
    .balancing = {.goes_on_when_idle = true},
    .lights = {.rows = light_rows, .gauge_lights = 5, .gauge_after_press = 5s},
    .rules = rules,
    .defaults = with_rules(rules, parameters),
    .settable = settable,
};

}  // namespace lingbo

constexpr Profile lingbo_13s = lingbo::profile;

}  // namespace cabinetd::firmware

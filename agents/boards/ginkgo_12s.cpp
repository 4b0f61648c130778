#include "agents/boards/boards.hpp"
#include "agents/boards/offer.hpp"
#include "agents/boards/our_choices.hpp"

namespace cabinetd::firmware {
namespace ginkgo {

using enum Condition;

// clang-format off
constexpr auto rules = std::to_array<Rule>({
    {.condition = cell_over_voltage, .trip = 4250_mV, .after = 2s,
     .release = 4100_mV, .blocks = Blocks::charge},
    {.condition = cell_over_voltage, .trip = 4400_mV, .after = 2s,
     .release = 4100_mV, .blocks = Blocks::charge},
    {.condition = cell_under_voltage, .trip = 2700_mV, .after = 3s,
     .release = 3000_mV, .blocks = Blocks::discharge},
    {.condition = cell_under_voltage, .trip = 2000_mV, .after = 4s,
     .release = 3000_mV, .blocks = Blocks::discharge},
    // The specification gives these no levels. Ours are those of the cells.
    {.condition = pack_over_voltage, .trip = 12 * 4250_mV, .after = 2s,
     .release = 12 * 4100_mV, .blocks = Blocks::charge},
    {.condition = pack_under_voltage, .trip = 12 * 2700_mV, .after = 3s,
     .release = 12 * 3000_mV, .blocks = Blocks::discharge},

    {.condition = charge_over_temperature, .trip = 55_degC, .after = ours::temperature_delay,
     .release = 50_degC, .blocks = Blocks::charge},
    {.condition = charge_under_temperature, .trip = 0_degC, .after = ours::temperature_delay,
     .release = 5_degC, .blocks = Blocks::charge},
    {.condition = discharge_over_temperature, .trip = 60_degC, .after = ours::temperature_delay,
     .release = 55_degC, .blocks = Blocks::discharge},
    {.condition = discharge_under_temperature, .trip = -20_degC, .after = ours::temperature_delay,
     .release = -10_degC, .blocks = Blocks::discharge},
    {.condition = mosfet_over_temperature, .trip = 90_degC, .after = 10s,
     .release = 80_degC, .blocks = Blocks::both},

    {.condition = charge_over_current, .trip = 7.5_A, .after = 5s, .blocks = Blocks::charge,
     .released_by = event::charger_removed, .retry_after = 30s,
     .locks_after = 3, .locked_retry_after = 15min},
    {.condition = discharge_over_current, .trip = 120_A, .after = 5s, .blocks = Blocks::discharge,
     .released_by = event::load_removed, .retry_after = 30s, .locks_after = 3},
    {.condition = discharge_over_current, .trip = 165_A, .after = 640ms, .blocks = Blocks::discharge,
     .released_by = event::load_removed, .retry_after = 30s, .locks_after = 3},
    {.condition = short_circuit, .blocks = Blocks::discharge,
     .released_by = event::load_removed, .retry_after = 30s, .locks_after = 3},

    ours::stop_on(voltage_sensor_failure),
    ours::stop_on(temperature_sensor_failure),
    ours::stop_on(current_sensor_failure),
    ours::stop_on(front_end_failure),
    ours::mosfet_failure,
    ours::storage_failure,
});

// The specification gives the periods. The length of a flash is our choice.
constexpr auto light_rows = std::to_array<LightRow>({
    {.when = Activity::dozing, .run = {200ms, 9800ms}},
    {.protections = any_condition, .run = {200ms, 200ms}},
    {.run = {200ms, 1800ms}},
});

constexpr auto deep_sleep = std::to_array<DeepSleep>({
    {.below = 8_pct, .after = 2min},
    {.below = 20.01_pct, .after = 3 * 24h},
    {.below = 100.01_pct, .after = 7 * 24h},
});
// clang-format on

constexpr Parameters parameters{
    .cells = 12,
    .capacity = 40_Ah,
    .rated_current = {5_A, 80_A},
    .flow_begins = {500_mA, 500_mA},
    .flow_ends = {500_mA, 500_mA},
    .short_circuit_current = 550_A,
    .short_circuit_delay_us = 400,
    .admission = {.within = {170_mV, 1.8_V}, .fullest_cell = 4250_mV, .precharge = 400ms},
    .balancing = {.while_idle = true,
                  .from = 3900_mV,
                  .start_spread = 50_mV,
                  .stop_spread = 20_mV,
                  .up_to = 4250_mV},
    .sleep = {.doze_after = 30min, .after_under_voltage = 60s},
};

consteval SettableList list_settable() {
  using enum native::Parameter;
  SettableList list{rules,
                    {.fewest_cells = 12,
                     .most_cells = 12,
                     .lowest_cell = 2000_mV,
                     .highest_cell = 4400_mV,
                     .most_current = 200_A,
                     .retries = true,
                     .locks = true}};
  list.add({precharge, sleep_after_under_voltage});
  return list;
}
constexpr auto settable = list_settable().table<list_settable().size()>();

constexpr Profile profile{
    .name = "ginkgo-12s",
    .chemistry = Chemistry::nmc,
    .cell_probes = 2,
    .has_mosfet_probe = true,
    .in_a_row_within = 15s,
    .deep_sleep = deep_sleep,
    .balancing = {.pulse = 8s, .pause = 2s, .needs_all_cells = true},
    .lights = {.rows = light_rows},
    .rules = rules,
    .defaults = with_rules(rules, parameters),
    .settable = settable,
};

}  // namespace ginkgo

constexpr Profile ginkgo_12s = ginkgo::profile;

}  // namespace cabinetd::firmware

#include "agents/boards/boards.hpp"
#include "agents/boards/offer.hpp"
#include "agents/boards/our_choices.hpp"

namespace cabinetd::firmware {
namespace enjie {

using enum Condition;

// clang-format off
constexpr auto rules = std::to_array<Rule>({
    {.condition = cell_over_voltage, .trip = 2500_mV, .after = ours::voltage_delay, .release = 2400_mV},
    {.condition = cell_under_voltage, .trip = 1700_mV, .after = ours::voltage_delay, .release = 2200_mV},
    {.condition = pack_over_voltage, .trip = 60_V, .after = ours::voltage_delay, .release = 57.8_V},
    {.condition = pack_under_voltage, .trip = 41.45_V, .after = ours::voltage_delay, .release = 52.36_V},
    {.condition = charge_over_temperature, .trip = 50_degC, .after = ours::temperature_delay,
     .release = 47_degC},
    {.condition = charge_under_temperature, .trip = 2_degC, .after = ours::temperature_delay,
     .release = 5_degC},
    {.condition = discharge_over_temperature, .trip = 52_degC, .after = ours::temperature_delay,
     .release = 47_degC},
    {.condition = discharge_under_temperature, .trip = -10_degC, .after = ours::temperature_delay,
     .release = 3_degC},
    {.condition = ambient_over_temperature, .trip = 50_degC, .after = ours::temperature_delay,
     .release = 47_degC},
    {.condition = ambient_under_temperature, .trip = 0_degC, .after = ours::temperature_delay,
     .release = 3_degC},
    {.condition = mosfet_over_temperature, .trip = 90_degC, .after = ours::temperature_delay,
     .release = 85_degC},
    {.condition = charge_over_current, .trip = 110_A, .after = ours::current_delay, .release = 105_A},
    {.condition = discharge_over_current, .trip = 110_A, .after = ours::current_delay, .release = 105_A},
    {.condition = cell_failure, .trip = 600_mV, .after = ours::voltage_delay, .release = 400_mV,
     .dry_contact = 2},
    {.condition = low_soc, .trip = 15_pct},
    ours::storage_failure,

    {.condition = cell_over_voltage, .trip = 2800_mV, .after = ours::voltage_delay,
     .release = 2400_mV, .waits_for_soc = true, .blocks = Blocks::charge,
     .released_by = event::discharging, .release_current = 10_A},
    {.condition = cell_under_voltage, .trip = 1500_mV, .after = ours::voltage_delay,
     .release = 2200_mV, .blocks = Blocks::discharge,
     .released_by = event::charging, .release_current = 3_A},
    {.condition = pack_over_voltage, .trip = 67.2_V, .after = ours::voltage_delay,
     .release = 58_V, .waits_for_soc = true, .blocks = Blocks::charge,
     .released_by = event::discharging, .release_current = 10_A},
    {.condition = pack_under_voltage, .trip = 36_V, .after = ours::voltage_delay,
     .release = 52.36_V, .blocks = Blocks::discharge,
     .released_by = event::charging, .release_current = 3_A},
    // Its release is our choice.
    {.condition = low_soc, .trip = 5_pct, .release = 7_pct, .blocks = Blocks::discharge,
     .released_by = event::charging},

    {.condition = charge_over_temperature, .trip = 55_degC, .after = ours::temperature_delay,
     .release = 50_degC, .blocks = Blocks::charge},
    {.condition = charge_under_temperature, .trip = -10_degC, .after = ours::temperature_delay,
     .release = 0_degC, .blocks = Blocks::charge},
    {.condition = discharge_over_temperature, .trip = 55_degC, .after = ours::temperature_delay,
     .release = 50_degC, .blocks = Blocks::discharge},
    {.condition = discharge_under_temperature, .trip = -15_degC, .after = ours::temperature_delay,
     .release = 0_degC, .blocks = Blocks::discharge},
    {.condition = ambient_over_temperature, .trip = 60_degC, .after = ours::temperature_delay,
     .release = 55_degC, .blocks = Blocks::both},
    {.condition = ambient_under_temperature, .trip = -10_degC, .after = ours::temperature_delay,
     .release = 0_degC, .blocks = Blocks::both},
    {.condition = mosfet_over_temperature, .trip = 100_degC, .after = ours::temperature_delay,
     .release = 85_degC, .blocks = Blocks::both},

    {.condition = charge_over_current, .trip = 120_A, .after = 10s, .blocks = Blocks::charge,
     .released_by = event::discharging, .retry_after = 60s},
    {.condition = discharge_over_current, .trip = 120_A, .after = 10s, .blocks = Blocks::discharge,
     .released_by = event::charging, .retry_after = 60s},
    {.condition = discharge_over_current, .trip = 180_A, .after = 30ms, .blocks = Blocks::discharge,
     .released_by = event::charging, .retry_after = 60s,
     .locks_after = 5, .lock_enabled = false, .unlocked_by = event::charger_present, .dry_contact = 2},
    {.condition = short_circuit, .blocks = Blocks::discharge,
     .released_by = event::charging, .retry_after = 60s,
     .locks_after = 5, .unlocked_by = event::charger_present, .dry_contact = 2},

    {.condition = fire, .after = 100ms, .blocks = Blocks::both, .dry_contact = 0, .enabled = false},
    ours::stop_on(voltage_sensor_failure),
    ours::stop_on(temperature_sensor_failure),
    ours::stop_on(current_sensor_failure),
    ours::stop_on(front_end_failure),
    ours::mosfet_failure,
    ours::uncounted_cell,
});

constexpr Blink flash_1{250ms, 3750ms};
constexpr Blink flash_2{500ms, 500ms};
constexpr Blink flash_3{500ms, 1500ms};
constexpr ConditionSet full{cell_over_voltage, pack_over_voltage};
constexpr ConditionSet flat{cell_under_voltage, pack_under_voltage, low_soc};
constexpr ConditionSet charge_faults{charge_over_temperature, charge_under_temperature, charge_over_current};

constexpr auto light_rows = std::to_array<LightRow>({
    {.protections = any_condition - full - flat - charge_faults, .alarm = steady},
    {.when = Activity::discharging, .warnings = any_condition,
     .run = flash_3, .alarm = flash_3, .gauge_top = steady},
    {.when = Activity::discharging, .run = flash_3, .gauge_top = steady},
    {.protections = charge_faults, .run = flash_1, .alarm = flash_1},
    {.protections = full, .run = flash_1},
    {.when = Activity::charging, .warnings = {charge_over_current},
     .run = steady, .alarm = flash_2, .gauge_top = flash_2},
    {.when = Activity::charging, .run = steady, .gauge_top = flash_2},
    {.protections = flat},
    {.run = flash_1},
});
// clang-format on

constexpr Parameters parameters{
    .cells = 24,
    .capacity = 100_Ah,
    .cycle_share = 80_pct,
    .recharge_below = 96_pct,
    .rated_current = {100_A, 100_A},
    .flow_begins = {600_mA, 500_mA},
    .flow_ends = {500_mA, 400_mA},
    .short_circuit_current = 500_A,  // Our choice, as is its delay.
    .short_circuit_delay_us = 400,
    .limiter = {.mode = LimiterMode::passive,
                .current = 10_A,
                .passive_above = 110_A,
                .passive_after = ours::current_delay,
                .retest_after = 5min},
    .admission = {.within = {1.4_V, 1.4_V}, .fullest_cell = 2800_mV, .precharge = 2000ms},
    .balancing = {.while_idle = true,
                  .idle_for_at_most = 10h,
                  .from = 2350_mV,
                  .start_spread = 30_mV,
                  .stop_spread = 20_mV,
                  .coldest_ambient = 0_degC,
                  .hottest_ambient = 50_degC},
    .heater = {.off_votes = 6,
               .on_below = 0_degC,
               .off_at = 10_degC,
               .off_at_hottest = 45_degC,
               .after = ours::temperature_delay},
    .sleep = {.after_under_voltage = 1min, .after_standby = 48h, .forced_output = 1min},
    .compensation = {{{.cell = 9}, {.cell = 13}}},
};

consteval SettableList list_settable() {
  using enum native::Parameter;
  using enum native::Field;
  using enum native::Tier;
  SettableList list{rules,
                    {.fewest_cells = 17,
                     .most_cells = 24,
                     .lowest_cell = 1500_mV,
                     .highest_cell = 2800_mV,
                     .most_current = 300_A,
                     .switches = true,
                     .locks = true}};
  list.add({recharge_below,
            limiter_mode,
            limiter_passive_above,
            limiter_passive_after,
            limiter_retest_after,
            precharge,
            balancing_idle_limit,
            balancing_coldest,
            balancing_hottest,
            heater_fitted,
            heater_on_below,
            heater_off_at,
            sleep_after_under_voltage,
            sleep_after_standby,
            sleep_forced_output,
            compensation_1_cell,
            compensation_1_resistance,
            compensation_2_cell,
            compensation_2_resistance,
            external_switch,
            fan_fitted,
            breaker_fitted,
            dry_contacts_fitted,
            short_circuit_current,
            short_circuit_delay});
  list.limit(capacity, 5_Ah, 300_Ah);
  list.limit(cell_over_voltage, warning, release, 2400_mV, 2800_mV);
  list.limit(cell_over_voltage, protection, release, 2400_mV, 2800_mV);
  list.limit(cell_under_voltage, warning, release, 1500_mV, 2200_mV);
  list.limit(pack_over_voltage, warning, release, 53_V, 67.2_V);
  list.limit(pack_over_voltage, protection, release, 53_V, 67.2_V);
  list.limit(pack_under_voltage, warning, release, 33_V, 53_V);
  list.limit(pack_under_voltage, protection, trip, 33_V, 53_V);
  list.limit(charge_over_temperature, warning, release, 35_degC, 80_degC);
  list.limit(charge_under_temperature, warning, release, -20_degC, 10_degC);
  list.limit(charge_under_temperature, protection, trip, -20_degC, 10_degC);
  list.limit(discharge_over_temperature, warning, release, 35_degC, 80_degC);
  list.limit(discharge_under_temperature, warning, release, -30_degC, 10_degC);
  list.limit(ambient_over_temperature, warning, trip, -20_degC, 80_degC);
  list.limit(ambient_over_temperature, warning, release, -20_degC, 80_degC);
  list.limit(ambient_over_temperature, protection, trip, -20_degC, 80_degC);
  list.limit(ambient_over_temperature, protection, release, -20_degC, 80_degC);
  list.limit(ambient_under_temperature, warning, trip, -30_degC, 60_degC);
  list.limit(ambient_under_temperature, warning, release, -30_degC, 60_degC);
  list.limit(ambient_under_temperature, protection, trip, -30_degC, 60_degC);
  list.limit(ambient_under_temperature, protection, release, -30_degC, 60_degC);
  list.limit(charge_over_current, protection, trip, 0_A, 200_A);
  list.limit(charge_over_current, protection, delay, 0s, 10s);
  list.limit(discharge_over_current, protection, delay, 0s, 10s);
  list.limit(discharge_over_current, protection_2, delay, 0s, 100ms);
  return list;
}
constexpr auto settable = list_settable().table<list_settable().size()>();

constexpr Profile profile{
    .name = "enjie-24s",
    .chemistry = Chemistry::lto,
    .cell_probes = 6,
    .has_mosfet_probe = true,
    .has_ambient_probe = true,
    .wake_voltage = 48_V,
    .wakes_on_busbar = true,
    .button = {.to_sleep = 6s},
    .backstops = {.contact_over = 30_mV,
                  .breaker_over = 50_mV,
                  .breaker_under = 200_mV,
                  .breaker_after = 5s},
    .lights = {.rows = light_rows, .gauge_lights = 4, .sweep_step = 500ms},
    .rules = rules,
    .defaults = with_rules(rules, parameters),
    .settable = settable,
    .refuses_late_warnings = true,
};

}  // namespace enjie

constexpr Profile enjie_24s = enjie::profile;

}  // namespace cabinetd::firmware

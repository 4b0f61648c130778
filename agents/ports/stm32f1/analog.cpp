#include "agents/ports/stm32f1/analog.hpp"

#include <cstdint>

#include "agents/drivers/thermistor.hpp"
#include "agents/ports/stm32f1/pins.hpp"
#include "agents/ports/stm32f1/system.hpp"

namespace cabinetd::firmware::stm32 {
namespace {

constexpr std::int32_t full_scale = 4096;
/// An amplifier gives a fiftieth of the terminals less the stack, about half of its 3.3 V supply.
/// Admission turns on that difference, which two separate dividers would bury in their tolerance.
constexpr std::int32_t span_across_mosfets_mv = 50 * 3300;

constexpr std::uint32_t converter_on = adc::adon | adc::exttrig | adc::extsel_swstart;

std::int32_t convert(unsigned channel) {
  adc::sqr3.write(channel);
  adc::cr2.write(converter_on | adc::swstart);
  if (!adc::sr.rises(adc::eoc)) {
    reset();  // No level could stand for a busbar that is not known.
  }
  return static_cast<std::int32_t>(adc::dr.read()) % full_scale;
}

}  // namespace

void sense_analog(const Design& design, Measurements& measured) {
  // The converter is off between readings, and needs a microsecond to wake: these take longer.
  adc::cr2.write(converter_on);
  pin::across_mosfets.configure(PinMode::analog);
  pin::probes.configure(PinMode::analog);
  adc::smpr2.write(adc::longest_sampling);
  adc::cr2.write(converter_on | adc::cal);
  static_cast<void>(adc::cr2.falls(adc::cal));
  adc::sr.write(0);

  const std::int32_t across = convert(pin::across_mosfets.first) - full_scale / 2;
  measured.terminals = measured.stack + across * span_across_mosfets_mv / full_scale * 1_mV;
  unsigned channel = pin::probes.first;
  for (const Probe probe : design.port_probes) {
    if (probe != Probe::none) {
      temperature_at(measured, probe) = thermistor_temperature(convert(channel));
    }
    ++channel;
  }
  adc::cr2.write(0);
}

}  // namespace cabinetd::firmware::stm32

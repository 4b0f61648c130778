#include "agents/ports/stm32f1/pack_board.hpp"

#include <initializer_list>

#include "agents/core/firmware.hpp"
#include "agents/ports/stm32f1/analog.hpp"
#include "agents/ports/stm32f1/flash.hpp"
#include "agents/ports/stm32f1/serial.hpp"

namespace cabinetd::firmware::stm32 {
namespace {

constexpr std::size_t data_page_bytes = 2 * flash_page_words;
static_assert(flash_pages * data_page_bytes == 32 * 1024 &&
              data_page_bytes == 2 * flash::page_bytes);

/// The first is bit 0.
std::uint32_t bits_of(std::initializer_list<bool> levels) {
  std::uint32_t bits = 0;
  std::uint32_t bit = 1;
  for (const bool level : levels) {
    bits |= level ? bit : 0;
    bit <<= 1;
  }
  return bits;
}

}  // namespace

PackBoard::PackBoard(const Design& design, FrontEnd& front_end, Measurements& measured,
                     I2c& eeprom_bus)
    : BusBoard{eeprom_bus}, design_{design}, front_end_{front_end}, measured_{measured} {
  pin::senses.configure(PinMode::pulled_input);
  pin::wake_front_end.configure(PinMode::output);
  eeprom.load();
}

void PackBoard::poll_front_end() {
  front_end_.poll(now_ms());
  pin::gates_enabled.write(front_end_.gates_enabled() ? 1 : 0);
  pin::wake_front_end.write(front_end_.waking_chip() ? 1 : 0);
  outputs_passed_on_ = true;
}

void PackBoard::sense() {
  sense_analog(design_, measured_);
  // An input changes when two readings in a row agree.
  const std::uint32_t senses = pin::senses.read();
  steady_senses_ = (senses & last_senses_) | (steady_senses_ & (senses | last_senses_));
  last_senses_ = senses;
  measured_.charger_present = (steady_senses_ & 1U << 0) != 0;
  measured_.load_present = (steady_senses_ & 1U << 1) != 0;
  measured_.button_pressed = (steady_senses_ & 1U << 2) != 0;
  measured_.switch_open = (steady_senses_ & 1U << 3) != 0;
  measured_.fire = (steady_senses_ & 1U << 4) != 0;
}

void PackBoard::drive(const Outputs& outputs) {
  front_end_.drive(outputs);
  outputs_passed_on_ = false;
  pin::switches.write(
      bits_of({outputs.limiter, outputs.precharge, outputs.heater, outputs.fan,
               outputs.trip_breaker, outputs.dry_contacts[0], outputs.dry_contacts[1]}));
  pin::lights.write(bits_of({outputs.leds.run, outputs.leds.alarm}) |
                    std::uint32_t{outputs.leds.gauge} << 2);
}

void PackBoard::arm_short_circuit(Current level, std::chrono::microseconds delay) {
  front_end_.arm_short_circuit(level, delay);
}

bool PackBoard::write_store(std::size_t offset, ByteView bytes) {
  return eeprom.write(offset, bytes);
}

bool PackBoard::read_flash(std::size_t offset, std::span<std::uint16_t> words) {
  flash::read(data_flash_start + 2 * offset, words);
  return true;
}

bool PackBoard::program_flash(std::size_t offset, std::span<const std::uint16_t> words) {
  pass_on_outputs();
  bool good = true;
  for (const std::uint16_t word : words) {
    good = good && flash::program(data_flash_start + 2 * offset++, word);
  }
  return good;
}

bool PackBoard::erase_flash(std::size_t page) {
  pass_on_outputs();
  Serial::let_go_of_bus();
  const std::uint8_t* start = data_flash_start + page * data_page_bytes;
  return flash::erase(start) && flash::erase(start + flash::page_bytes);
}

/// The record of a trip must not stall the processor before the chip has heard of that trip.
void PackBoard::pass_on_outputs() {
  if (!outputs_passed_on_) {
    poll_front_end();
  }
}

native::ImageHeader PackBoard::installed_image() const {
  return native::ImageHeader::from(
      {slot_start + native::most_program_bytes, native::image_header_bytes});
}

void PackBoard::restart() {
  pin::gates_enabled.write(0);
  while (!eeprom.settled()) {
    eeprom.work();
    sleep_ms(step_period.count());
  }
  reset();
}

}  // namespace cabinetd::firmware::stm32

#include "agents/ports/host/host_pack.hpp"

#include <algorithm>

namespace cabinetd::firmware {

void HostHardware::arm_short_circuit(Current level, std::chrono::microseconds delay) {
  short_circuit_level = level;
  short_circuit_delay = delay;
  measured.short_circuit = false;
}

bool HostHardware::read_store(std::size_t offset, std::span<std::uint8_t> bytes) {
  std::ranges::copy(std::span{store}.subspan(offset, bytes.size()), bytes.begin());
  return true;
}

bool HostHardware::write_store(std::size_t offset, ByteView bytes) {
  const std::size_t count = std::min(bytes.size(), store_fails_after.value_or(bytes.size()));
  std::ranges::copy(bytes.first(count), std::span{store}.subspan(offset, count).begin());
  if (store_fails_after) {
    *store_fails_after -= count;
  }
  return count == bytes.size();
}

bool HostHardware::read_flash(std::size_t offset, std::span<std::uint16_t> words) {
  std::ranges::copy(std::span{flash}.subspan(offset, words.size()), words.begin());
  return true;
}

bool HostHardware::program_flash(std::size_t offset, std::span<const std::uint16_t> words) {
  for (const std::uint16_t word : words) {
    if (flash.at(offset) != erased_word || !change_flash(offset, word)) {
      return false;
    }
    ++offset;
  }
  return true;
}

bool HostHardware::erase_flash(std::size_t page) {
  ++erasures.at(page);
  // From the end, so that a page that is half erased still has its header.
  for (std::size_t left = flash_page_words; left > 0; --left) {
    if (!change_flash(page * flash_page_words + left - 1, erased_word)) {
      return false;
    }
  }
  return true;
}

bool HostHardware::change_flash(std::size_t offset, std::uint16_t word) {
  const std::size_t count = std::min<std::size_t>(2, flash_fails_after.value_or(2));
  if (flash_fails_after) {
    *flash_fails_after -= count;
  }
  if (count > 0) {
    flash[offset] = count == 2 ? word : join_bytes(high_byte(flash[offset]), low_byte(word));
  }
  return count == 2;
}

HostPack::HostPack(const Profile& board)
    : profile{board}, parameters{board.defaults}, cell_model{soc::preset_for(board.chemistry)} {
  hardware.slot.install(
      make_update_file(board.name, join_bytes(0, 1), std::array<std::uint8_t, 8>{}));
}

void HostPack::power_on() {
  hardware.boot_note = 0;
  reset();
}

void HostPack::reset() {
  firmware_.reset();
  bootloader_.reset();
  hardware.restart_wanted = false;
  if (may_start_application(boot_hardware_, profile.name)) {
    firmware_.emplace(hardware, profile, parameters, cell_model);
  } else {
    bootloader_.emplace(boot_hardware_, profile.name);
  }
}

void HostPack::power_off() {
  firmware_.reset();
  bootloader_.reset();
  hardware.outputs = {.power = PowerMode::asleep};
  hardware.chain_output = false;
}

void HostPack::advance(Millis elapsed) {
  hardware.now_ms += elapsed.count();
  if (firmware_) {
    firmware_->step();
  }
  if (hardware.restart_wanted || (bootloader_ && bootloader_->step())) {
    reset();
  }
}

ByteView HostPack::answer(ByteView frame) {
  if (bootloader_) {
    return bootloader_->answer(frame);
  }
  return firmware_ ? firmware_->answer(frame) : ByteView{};
}

std::vector<std::uint8_t> HostPack::answer_service(ByteView bytes) {
  std::vector<std::uint8_t> replies;
  for (const std::uint8_t byte : bytes) {
    const ByteView reply = firmware_ ? firmware_->answer_service(byte) : ByteView{};
    replies.insert(replies.end(), reply.begin(), reply.end());
  }
  return replies;
}

void HostPack::follow_chain() {
  if (firmware_) {
    firmware_->follow_chain();
  } else if (bootloader_) {
    bootloader_->follow_chain();
  }
}

void HostPack::expect_given_measurements() {
  parameters.sleep = {};
  for (std::size_t index = 0; index < profile.rules.size(); ++index) {
    const Signal signal = signal_of(profile.rules[index]);
    parameters.rules[index].enabled &=
        signal != Signal::leak_current && signal != Signal::precharge_current;
  }
}

void HostPack::give(const GivenMeasurements& given) {
  Measurements& measured = hardware.measured;
  measured.stack = {};
  for (std::size_t index = 0; index < given.cells.size(); ++index) {
    measured.cells.at(index) = given.cells[index];
    measured.stack += given.cells[index];
  }
  measured.terminals = measured.stack;
  measured.current = given.current;
  measured.cell_temperatures.fill(given.cell_temperature);
  measured.ambient_temperature = given.ambient_temperature;
  measured.mosfet_temperature = given.mosfet_temperature;
  measured.load_present = true;
  if (given.current.magnitude() > parameters.flow_begins.charge) {
    measured.charger_present = given.current > 0_A;
  }
}

void HostPack::store_soc(Ratio soc, Ratio health, Ratio full_point) {
  GaugeRecord record{hardware};
  StoredGauge stored = record.load().value_or(StoredGauge{});
  stored.soc = soc;
  stored.capacity = portion(parameters.capacity, ratio_of(health, full_point));
  stored.full_point = full_point;
  record.save(stored);
}

void HostPack::store_address(std::uint8_t address) {
  if (firmware_) {
    firmware_->node().store_address(address);
  } else {
    BusNode{hardware}.store_address(address);
  }
}

std::uint8_t HostPack::address() const {
  if (!powered()) {
    return native::no_address;
  }
  const BusNode& node = firmware_ ? firmware_->node() : bootloader_->node();
  return node.parked() ? native::no_address : node.address();
}

}  // namespace cabinetd::firmware

#include "agents/ports/stm32f1/eeprom.hpp"

#include <algorithm>

namespace cabinetd::firmware::stm32 {
namespace {

/// A chip that is still writing does not answer, so a few failures mean nothing.
constexpr std::uint8_t most_failures = 8;
/// They outlast a write that a reset has left the chip busy with.
constexpr int tries_to_load = 64;

}  // namespace

void Eeprom::load() {
  for (int tries = 0; tries < tries_to_load && !loaded_; ++tries) {
    loaded_ = bus_.transfer(address, std::array<std::uint8_t, 1>{0}, copy_);
  }
}

bool Eeprom::read(std::size_t offset, std::span<std::uint8_t> bytes) const {
  std::ranges::copy(std::span{copy_}.subspan(offset, bytes.size()), bytes.begin());
  return loaded_;
}

bool Eeprom::write(std::size_t offset, ByteView bytes) {
  const bool was_failing = failing();
  for (const std::uint8_t byte : bytes) {
    copy_[offset] = byte;
    unwritten_[offset++] = true;
  }
  failures_ = 0;  // Each write earns new tries, so that a worn page is not hammered for ever.
  return !was_failing;
}

bool Eeprom::failing() const { return !loaded_ || failures_ >= most_failures; }

void Eeprom::work() {
  if (settled()) {
    return;
  }
  if (run_bytes_ == 0) {
    write_run();
  } else {
    verify_run();
  }
}

/// Only the bytes that the core wrote, so that a power cut cannot touch the record beside them.
void Eeprom::write_run() {
  std::size_t offset = 0;
  while (!unwritten_[offset]) {
    ++offset;
  }
  run_offset_ = offset;
  std::array<std::uint8_t, 1 + page_bytes> message{static_cast<std::uint8_t>(offset)};
  do {
    message[++run_bytes_] = copy_[offset];
    unwritten_[offset++] = false;
  } while (offset % page_bytes != 0 && offset < store_bytes && unwritten_[offset]);
  if (!bus_.transfer(address, ByteView{message}.first(1 + run_bytes_), {})) {
    fail();
  }
}

void Eeprom::verify_run() {
  std::array<std::uint8_t, page_bytes> page{};
  const auto stored = std::span{page}.first(run_bytes_);
  if (!bus_.transfer(address, std::array{static_cast<std::uint8_t>(run_offset_)}, stored)) {
    ++failures_;
  } else if (!std::ranges::equal(stored, std::span{copy_}.subspan(run_offset_, run_bytes_))) {
    fail();
  } else {
    failures_ = 0;
    run_bytes_ = 0;
  }
}

void Eeprom::fail() {
  ++failures_;
  while (run_bytes_ > 0) {
    unwritten_[run_offset_ + --run_bytes_] = true;
  }
}

}  // namespace cabinetd::firmware::stm32

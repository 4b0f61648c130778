#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <type_traits>

#include "agents/core/hardware.hpp"
#include "protocols/base/modbus.hpp"

namespace cabinetd::firmware {

/// A value kept in the store in `Copies` places that are written in turn. A power cut during a
/// write leaves the copy before it whole, and more copies spread the wear. `Value::version` names
/// its layout.
template <typename Value, std::size_t Offset, std::size_t Copies>
class Record {
  static_assert(std::is_trivially_copyable_v<Value> && Copies >= 2 && Copies < 128);
  /// Version, sequence number, value, CRC.
  using Copy = std::array<std::uint8_t, 2 + sizeof(Value) + 2>;
  using ValueBytes = std::array<std::uint8_t, sizeof(Value)>;

 public:
  static constexpr std::size_t end_offset() { return Offset + Copies * sizeof(Copy); }

  explicit Record(BusHardware& hardware) : hardware_{hardware} {}

  /// The newest whole copy. Call it before save(), which goes on from there.
  std::optional<Value> load() {
    std::optional<Value> newest;
    for (std::size_t place = 0; place < Copies; ++place) {
      Copy copy{};
      const bool whole = hardware_.read_store(Offset + place * sizeof(Copy), copy) &&
                         copy[0] == Value::version && modbus::ends_in_good_crc(copy);
      if (whole && (!newest || static_cast<std::int8_t>(copy[1] - sequence_) > 0)) {
        ValueBytes bytes{};
        std::copy_n(copy.begin() + 2, bytes.size(), bytes.begin());
        newest = std::bit_cast<Value>(bytes);
        sequence_ = copy[1];
        place_ = place;
      }
    }
    return newest;
  }

  void save(const Value& value) {
    Copy copy{Value::version, static_cast<std::uint8_t>(sequence_ + 1)};
    const auto bytes = std::bit_cast<ValueBytes>(value);
    std::copy(bytes.begin(), bytes.end(), copy.begin() + 2);
    const std::uint16_t crc = modbus::crc16(ByteView{copy}.first(copy.size() - 2));
    copy[copy.size() - 2] = low_byte(crc);
    copy[copy.size() - 1] = high_byte(crc);

    const std::size_t place = (place_ + 1) % Copies;
    failed_ = !hardware_.write_store(Offset + place * sizeof(Copy), copy);
    if (!failed_) {
      place_ = place;
      ++sequence_;
    }
  }

  /// Whether the last save() failed.
  [[nodiscard]] bool failed() const { return failed_; }

 private:
  BusHardware& hardware_;
  std::size_t place_ = 0;
  std::uint8_t sequence_ = 0;
  bool failed_ = false;
};

struct StoredAddress {
  static constexpr std::uint8_t version = 1;
  std::uint8_t address = 0;
};

struct StoredGauge {
  static constexpr std::uint8_t version = 1;
  Ratio soc;
  Charge capacity;  ///< As learnt. 0 until there is an SOC to store.
  Ratio full_point = 100_pct;
  Charge towards_cycle;
  std::uint32_t cycles = 0;
};

// The layout of the store. Add records at its end. Bootloaders in the field read the first.
using AddressRecord = Record<StoredAddress, 0, 2>;
using GaugeRecord = Record<StoredGauge, AddressRecord::end_offset(), 8>;
inline constexpr std::size_t store_bytes = GaugeRecord::end_offset();

}  // namespace cabinetd::firmware

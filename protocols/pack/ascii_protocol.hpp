#pragma once

#include <cstdint>

#include "protocols/pack/fields.hpp"
#include "protocols/pack/stock_protocol.hpp"

namespace cabinetd::stock {

/// VER and CID1 as one word.
enum class AsciiDialect : std::uint16_t {
  seplos_or_pylontech = 0x2046,
  eg4 = 0x204A,
  tianpower = 0x224A,
  pace = 0x2546,
  boqiang = 0x2646,
};

/// The base of the dialects in the `~ … CR` frame. A reply there does not name its command, and
/// several dialects share a request but not their units, so each decoder checks the layout.
class AsciiProtocol : public StockProtocol {
 public:
  static constexpr int measurements = 0x42;
  static constexpr int status = 0x44;
  /// What a Seplos master asks its slaves. The reply repeats it in place of a return code.
  static constexpr int seplos_summary = 0x5A;

  explicit AsciiProtocol(AsciiDialect dialect) : dialect_{dialect} {}

  /// Most dialects ask for measurements and status, with the address as INFO.
  [[nodiscard]] std::span<const StockQuery> queries() const override;
  [[nodiscard]] Bytes request(std::uint8_t address, int command, int form) const override;

  [[nodiscard]] Cut cut(ByteView bytes, bool ended) const final;
  Progress decode(const StockMessage& request, const StockMessage& reply, Draft& draft) const final;

 protected:
  [[nodiscard]] Bytes frame(std::uint8_t address, int command, Bytes info = {}) const;

 private:
  virtual Progress decode_info(const StockMessage& request, Fields info, Draft& draft) const = 0;

  AsciiDialect dialect_;
};

/// Reads the flag and address bytes that open most replies. Where all packs were asked for, the
/// second is their count.
void read_preamble(const StockMessage& request, Fields& info, Draft& draft);

/// Reads the counted cells and probes with which measurements begin.
void read_cells_and_probes(Fields& info, PackReading& reading, int zero_celsius = 2731);

/// A count, then as many bytes of: 00 normal, 01 low, 02 high, 80 to F0 other.
ByteView read_item_alarms(Fields& info);

/// With six probes or more, the last two are not on cells.
void name_last_probes(PackReading& reading, SensorRole last_but_one, SensorRole last);

/// A serial number that makes up a whole reply.
std::optional<std::string> read_serial_number(ByteView field);

}  // namespace cabinetd::stock

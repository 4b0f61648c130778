#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string_view>

#include "protocols/framing/bytes.hpp"
#include "protocols/pack_reading.hpp"

namespace cabinetd {

/// A frame with a good checksum.
struct StockMessage {
  bool is_request = false;
  std::optional<int> address;  ///< Empty where the wire has none, or means any pack.
  std::optional<int> command;  ///< Empty in a reply that does not name it.
  int refusal = 0;             ///< A reply's error code.
  int dialect = 0;             ///< Header bytes that tell look-alikes apart.
  Bytes data;

  bool operator==(const StockMessage&) const = default;
};

/// What lies at the front of some bytes: a message, perhaps the start of one, or neither.
struct Cut {
  std::optional<StockMessage> message;
  std::size_t size = 0;  ///< Of the message on the wire.
  bool needs_more = false;

  static Cut noise() { return {}; }
  static Cut unfinished() { return {.needs_more = true}; }
};

/// When a command is sent.
enum class Cadence : std::uint8_t {
  always,       ///< There is no reading without it.
  if_answered,  ///< The same, once a pack has shown that it knows the command.
  settings,     ///< Now and then.
  identity,     ///< When a pack appears.
};

struct StockQuery {
  int command = 0;
  Cadence cadence = Cadence::always;
};

/// A reading in the making, with what one reply tells about the next.
struct Draft {
  PackReading reading;
  std::optional<Direction> flow;  ///< What the pack's state flags say that the current does.
  std::optional<std::size_t> cell_count;
  std::optional<std::size_t> probe_count;
  /// With no count of cells: how many of the last look like leftovers in a half-filled frame.
  std::size_t leftover_cells = 0;
  std::size_t first_frame_number = 1;  ///< Of a reply in several frames.
  std::size_t packs_in_reply = 1;      ///< The reading is that of the first.
  std::string_view variant_shown;      ///< Where the reply shows another than the one asked in.
};

enum class Progress : std::uint8_t { done, more_frames, unknown_command };

/// A well-formed frame that is not the answer. The message says why, and quotes none of its data.
class BadReply : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The plugin of one dialect: bytes in, values out. It can ask, and cannot tell a pack anything.
class StockProtocol {
 public:
  virtual ~StockProtocol() = default;

  /// In the order of asking. The first is always asked, and holds the current.
  [[nodiscard]] virtual std::span<const StockQuery> queries() const = 0;

  /// How many forms of a request to try before an address counts as silent.
  [[nodiscard]] virtual int request_forms() const { return 1; }
  [[nodiscard]] virtual Bytes request(std::uint8_t address, int command, int form) const = 0;

  /// `bytes` is not empty. `ended` says that no more will come, as in a recording.
  [[nodiscard]] virtual Cut cut(ByteView bytes, bool ended) const = 0;

  /// Adds to `draft` what a reply says that is no refusal, and whose address and command do not
  /// contradict the request's. Throws BadReply, after which `draft` is of no use.
  virtual Progress decode(const StockMessage& request, const StockMessage& reply,
                          Draft& draft) const = 0;
};

}  // namespace cabinetd

#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "protocols/framing/bytes.hpp"
#include "protocols/pack_reading.hpp"

/// The packs' side of the stock protocols. It is written apart from the decoders in protocols/pack,
/// so that a mistake in one of them shows against the other.
namespace cabinetd::sim::stock {

struct Request {
  int address = 0;
  int command = 0;
  int count = 0;  ///< Of registers, where a request gives one.
};

struct Dialect {
  std::string_view protocol;
  std::string_view variant;
  int baud = 9600;
  int first_address = 1;  ///< The lowest that does not make a pack master.
  std::size_t most_packs = 15;
  /// Empty unless `frame` is exactly one request.
  std::optional<Request> (*parse)(ByteView frame) = nullptr;
  /// Empty for silence. `pack` has every value, with four cell probes, then MOSFET, then ambient.
  Bytes (*answer)(const Request& request, const PackReading& pack) = nullptr;
  /// The silence by which a pack knows that a frame has ended.
  std::chrono::milliseconds frame_silence{0};
  /// If set, a pack is master and sends these requests to each address in turn.
  std::vector<Bytes> (*master_requests)(int address) = nullptr;
};

/// The request, if `frame` is what a master would send for it.
inline std::optional<Request> if_sent_as(ByteView frame, Request request, ByteView expected) {
  return std::ranges::equal(frame, expected) ? std::optional{request} : std::nullopt;
}

std::span<const Dialect> ascii_dialects();
std::span<const Dialect> binary_dialects();
std::span<const Dialect> modbus_dialects();

/// An empty variant gives the protocol's default. Throws std::invalid_argument.
const Dialect& dialect_named(std::string_view protocol, std::string_view variant);

}  // namespace cabinetd::sim::stock

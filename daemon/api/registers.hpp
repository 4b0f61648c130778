#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "daemon/api/backend.hpp"
#include "daemon/http/route.hpp"

namespace cabinetd {

/// No longer than a pack's read, so that the attention poll keeps its pace.
inline constexpr std::size_t most_registers_an_exchange = 40;

struct PackReply {
  std::string id;
  std::string name;
  native::Registers values;
};

/// One attempt, with the pack that `pack_named` finds. Throws Refusal.
PackReply exchange_with_pack(ApiBackend& backend, std::string_view name,
                             const native::Request& request);

/// To every pack on every native bus. None answers. A bus that fails does not keep it from the
/// others. Throws Refusal if none took it.
void broadcast(ApiBackend& backend, const native::Request& request);

/// Hears of each exchange that one pack has answered, and who asked for it.
using ExchangeListener =
    std::function<void(const native::Request&, const PackReply&, const std::string& who)>;

/// Raw exchanges, for cabinetctl.
Route registers_route(ApiBackend& backend, ExchangeListener listener);

}  // namespace cabinetd

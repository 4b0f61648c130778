#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "daemon/http/message.hpp"

namespace cabinetd {

/// How a client finds the end of a body.
enum class Framing : std::uint8_t { length, chunks, closing };

/// The header and `response.body`, as they are sent. They may come to no more than a 304.
std::string response_text(const HttpRequest& request, const HttpResponse& response, Framing framing,
                          bool keep_alive);

/// A further piece of the body. An empty one ends it.
std::string piece_text(std::string_view piece, Framing framing);

}  // namespace cabinetd

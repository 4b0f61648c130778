#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "protocols/framing/bytes.hpp"

namespace cabinetd::cli {

/// Hex as people paste it, or the text of a `~…` frame. Throws std::invalid_argument, naming
/// `what`.
Bytes parse_pasted_bytes(std::string_view text, std::string_view what);

struct DecodeOptions {
  std::string protocol;
  std::string variant;
  std::string request;
  std::string reply;
};

struct Decoded {
  std::string json;
  std::vector<std::string> notes;  ///< What the reader should know besides.
};

/// Throws std::invalid_argument if the reply neither answers nor refuses the request.
Decoded decode_recording(const DecodeOptions& options);

}  // namespace cabinetd::cli

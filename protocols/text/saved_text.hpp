#pragma once

#include <string>
#include <string_view>

namespace cabinetd {

struct SavedText {
  /// UTF-8 with no byte-order mark and LF line ends. Bytes of a legacy code page are passed on.
  std::string text;
  /// Set if the file starts in this encoding and does not go on so. `text` then ends at the fault.
  const char* broken_encoding = nullptr;
};

/// From a file's bytes, however an editor, Windows or a spreadsheet saved them.
SavedText decode_saved_text(std::string bytes);

bool is_utf8(std::string_view text);

}  // namespace cabinetd

#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "protocols/framing/bytes.hpp"
#include "protocols/native/image.hpp"

namespace cabinetd {

/// An update file that has been found whole.
class UpdateFile {
 public:
  /// Throws std::invalid_argument with what is wrong with it.
  explicit UpdateFile(std::string_view contents);

  [[nodiscard]] const native::ImageHeader& header() const { return header_; }
  [[nodiscard]] ByteView program() const { return program_; }
  [[nodiscard]] std::string board() const { return std::string{header_.board_name()}; }
  [[nodiscard]] std::string version() const;

 private:
  native::ImageHeader header_;
  Bytes program_;
};

struct UpdateOrder {
  UpdateFile file;
  std::optional<std::string> pack;  ///< As a user names it. None for all.
  bool force = false;               ///< Even the last pack that carries the load.
  std::string by;
};

}  // namespace cabinetd

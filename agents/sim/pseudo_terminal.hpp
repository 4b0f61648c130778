#pragma once

#include <filesystem>

#include "protocols/framing/bytes.hpp"

namespace cabinetd::sim {

/// A serial device for another program to open, at a path that lasts as long as this object.
class PseudoTerminal {
 public:
  /// Replaces a symbolic link at `link`, and refuses to replace anything else.
  explicit PseudoTerminal(std::filesystem::path link);
  PseudoTerminal(const PseudoTerminal&) = delete;
  PseudoTerminal& operator=(const PseudoTerminal&) = delete;
  ~PseudoTerminal();

  /// For poll().
  [[nodiscard]] int descriptor() const { return our_end_; }

  /// What the other program has written. Never waits.
  [[nodiscard]] Bytes read();
  /// Never waits: as on a wire, bytes that nobody takes are lost.
  void write(ByteView bytes);

 private:
  /// A real port forgets its input when it is closed, and takes none until it is opened again.
  void follow_users();

  std::filesystem::path link_;
  std::filesystem::path device_;
  int our_end_ = -1;
  int their_end_ = -1;  ///< Held open, so that our end does not hang up between users.
  int openings_ = -1;   ///< An inotify watch on the device.
  bool abandoned_ = false;
};

}  // namespace cabinetd::sim

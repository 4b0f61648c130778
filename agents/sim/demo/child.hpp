#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <sys/types.h>

namespace cabinetd::sim::demo {

/// Another program, which ends no later than this object, or than this process if that is killed.
class Child {
 public:
  /// `command` begins with the program's path. Standard output and error are kept in memory.
  explicit Child(const std::vector<std::string>& command);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  /// Writes a line to its standard input, unless it has stopped reading.
  void tell(std::string_view line) const;

  /// Never waits.
  bool has_ended();
  [[nodiscard]] bool has_succeeded() const { return wait_status_ == 0; }
  /// Such as "exited with status 2", once it has ended.
  [[nodiscard]] std::string ending() const;

  /// What it has written since the last call, in whole lines.
  std::string take_output();

 private:
  pid_t id_ = -1;
  int input_ = -1;
  int output_ = -1;
  off_t taken_ = 0;
  std::optional<int> wait_status_;
};

}  // namespace cabinetd::sim::demo

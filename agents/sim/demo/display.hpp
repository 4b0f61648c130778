#pragma once

#include "agents/sim/demo/view.hpp"

namespace cabinetd::sim::demo {

/// Standard output: a screen redrawn in place on a terminal, and otherwise a log of plain lines.
class Display {
 public:
  explicit Display(const Picture& picture);
  Display(const Display&) = delete;
  Display& operator=(const Display&) = delete;
  ~Display();

  void show(const Picture& picture);
  /// A line of the daemon's log. A screen takes it from the picture instead.
  void log(const Picture& picture, std::string_view line) const;

 private:
  void redraw(const Picture& picture);
  void report(const Picture& picture);

  bool is_terminal_;
  std::string drawn_;
  double next_report_s_ = 0;
};

void print(const Lines& lines);

}  // namespace cabinetd::sim::demo

#include "agents/sim/demo/display.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

namespace cabinetd::sim::demo {
namespace {

// The alternate screen, with no cursor and no wrapping of long lines.
constexpr const char* enter_screen = "\x1b[?1049h\x1b[?25l\x1b[?7l";
constexpr const char* leave_screen = "\x1b[?7h\x1b[?25h\x1b[?1049l";
constexpr double report_every_s = 2;

/// Errors are passed over: a reader that has gone stops the demo by SIGPIPE or SIGHUP.
void write(const std::string& text) {
  std::fputs(text.c_str(), stdout);
  std::fflush(stdout);
}

void write_stamped(const Picture& picture, std::string_view line) {
  write(fmt::format("{:5.1f} s  {}\n", picture.elapsed_s, line));
}

bool can_redraw() {
  const char* type = std::getenv("TERM");
  return isatty(STDOUT_FILENO) != 0 && type != nullptr && std::string_view{type} != "dumb";
}

}  // namespace

Display::Display(const Picture& picture) : is_terminal_{can_redraw()} {
  print(introduction(picture));
  if (is_terminal_) {
    write(enter_screen);
  }
}

Display::~Display() {
  if (is_terminal_) {
    write(leave_screen);
  }
}

void Display::show(const Picture& picture) {
  if (is_terminal_) {
    redraw(picture);
  } else {
    report(picture);
  }
}

void Display::log(const Picture& picture, std::string_view line) const {
  if (!is_terminal_) {
    write_stamped(picture, fmt::format("log: {}", line));
  }
}

void Display::redraw(const Picture& picture) {
  Lines lines = screen(picture);
  winsize size{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 && size.ws_col > 0) {
    lines.resize(std::min<std::size_t>(lines.size(), size.ws_row));
    for (std::string& line : lines) {
      line.resize(std::min<std::size_t>(line.size(), size.ws_col));
    }
  }
  std::string text;
  for (std::size_t row = 0; row < lines.size(); ++row) {
    const bool is_heading = row == 0 || lines[row].starts_with("PACK") ||
                            lines[row].find("CABINET") != std::string::npos;
    text += fmt::format("\x1b[{}H\x1b[K\x1b[{}m{}\x1b[m", row + 1, is_heading ? 1 : 0, lines[row]);
  }
  if (text != drawn_) {
    write(text);
    drawn_ = text;
  }
}

void Display::report(const Picture& picture) {
  if (picture.elapsed_s >= next_report_s_) {
    next_report_s_ = picture.elapsed_s + report_every_s;
    write_stamped(picture, progress_line(picture));
  }
}

void print(const Lines& lines) {
  for (const std::string& line : lines) {
    write(line + '\n');
  }
}

}  // namespace cabinetd::sim::demo

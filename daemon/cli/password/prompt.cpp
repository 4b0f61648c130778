#include "daemon/cli/password/prompt.hpp"

#include <csignal>
#include <cstdio>
#include <iostream>
#include <stdexcept>

#include <termios.h>
#include <unistd.h>

#include "protocols/text/saved_text.hpp"

namespace cabinetd::cli {
namespace {

termios terminal_before_prompt;

void restore_terminal() { tcsetattr(STDIN_FILENO, TCSANOW, &terminal_before_prompt); }

std::string read_password_line() {
  std::string line;
  std::getline(std::cin, line);
  if (line.ends_with('\r')) {
    line.pop_back();
  }
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  return line.substr(line.starts_with(byte_order_mark) ? byte_order_mark.size() : 0);
}

std::string ask_unseen(const char* prompt) {
  tcgetattr(STDIN_FILENO, &terminal_before_prompt);
  const auto usual = std::signal(SIGINT, [](int number) {
    restore_terminal();
    _exit(128 + number);
  });
  termios unseen = terminal_before_prompt;
  unseen.c_lflag = (unseen.c_lflag & ~tcflag_t{ECHO}) | ECHONL;
  tcsetattr(STDIN_FILENO, TCSANOW, &unseen);
  std::fputs(prompt, stderr);
  std::string line = read_password_line();
  restore_terminal();
  std::signal(SIGINT, usual);
  return line;
}

}  // namespace

std::string read_new_password() {
  const bool at_terminal = isatty(STDIN_FILENO) == 1;
  std::string password = at_terminal ? ask_unseen("New password: ") : read_password_line();
  if (at_terminal && ask_unseen("Once more: ") != password) {
    throw std::invalid_argument{"the two differ, so the password is not changed"};
  }
  if (!is_utf8(password)) {
    throw std::invalid_argument{"a password must be UTF-8 text, as a browser sends it"};
  }
  return password;
}

}  // namespace cabinetd::cli

#include "agents/sim/pseudo_terminal.hpp"

#include <array>
#include <cerrno>
#include <stdexcept>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <pty.h>
#include <sys/inotify.h>
#include <unistd.h>

namespace cabinetd::sim {

namespace fs = std::filesystem;

PseudoTerminal::PseudoTerminal(fs::path link) : link_{std::move(link)} {
  if (!fs::is_symlink(link_) && fs::exists(link_)) {
    throw std::invalid_argument{link_.string() + " exists and is not a link; choose another path"};
  }
  termios raw{};
  cfmakeraw(&raw);
  raw.c_cflag |= CLOCAL | CREAD;
  cfsetspeed(&raw, B19200);
  std::array<char, 128> name{};
  if (openpty(&our_end_, &their_end_, name.data(), &raw, nullptr) != 0) {
    throw std::system_error{errno, std::generic_category(), "cannot make a pseudo-terminal"};
  }
  fcntl(our_end_, F_SETFL, O_NONBLOCK);
  fcntl(our_end_, F_SETFD, FD_CLOEXEC);
  fcntl(their_end_, F_SETFD, FD_CLOEXEC);
  device_ = name.data();

  std::error_code error;
  fs::remove(link_, error);
  fs::create_symlink(device_, link_, error);
  if (error) {
    close(our_end_);
    close(their_end_);
    throw std::invalid_argument{"cannot make the link " + link_.string() + ": " + error.message()};
  }
  openings_ = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
  inotify_add_watch(openings_, device_.c_str(), IN_OPEN | IN_CLOSE);
}

PseudoTerminal::~PseudoTerminal() {
  std::error_code ignored;
  if (fs::read_symlink(link_, ignored) == device_) {  // A successor may have taken the path over.
    fs::remove(link_, ignored);
  }
  close(our_end_);
  close(their_end_);
  close(openings_);
}

void PseudoTerminal::follow_users() {
  inotify_event event{};
  while (::read(openings_, &event, sizeof event) == sizeof event) {
    abandoned_ = (event.mask & IN_CLOSE) != 0;
    if (abandoned_) {
      tcflush(their_end_, TCIFLUSH);
    }
  }
}

Bytes PseudoTerminal::read() {
  follow_users();
  std::array<std::uint8_t, 1024> buffer{};
  const ssize_t count = ::read(our_end_, buffer.data(), buffer.size());
  abandoned_ = abandoned_ && count <= 0;  // It had another user.
  return count > 0 ? Bytes{buffer.begin(), buffer.begin() + count} : Bytes{};
}

void PseudoTerminal::write(ByteView bytes) {
  follow_users();
  if (!abandoned_ && ::write(our_end_, bytes.data(), bytes.size()) < 0 && errno != EAGAIN) {
    throw std::system_error{errno, std::generic_category(), "cannot write to " + link_.string()};
  }
}

}  // namespace cabinetd::sim

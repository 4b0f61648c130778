#include "daemon/links/serial_port.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include <fcntl.h>
#include <linux/serial.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr std::array bauds{1200,   2400,   4800,   9600,   19200,   38400,   57600,
                           115200, 230400, 460800, 921600, 1000000, 2000000, 3000000};
constexpr std::array<speed_t, bauds.size()> speeds{B1200,   B2400,    B4800,    B9600,   B19200,
                                                   B38400,  B57600,   B115200,  B230400, B460800,
                                                   B921600, B1000000, B2000000, B3000000};

[[noreturn]] void fail(const char* what, int error = errno) {
  throw std::system_error{error, std::generic_category(), what};
}

void make_raw(int device, int baud) {
  const auto* const found = std::ranges::find(bauds, baud);
  if (found == bauds.end()) {
    fail("unsupported baud rate", EINVAL);
  }
  termios settings{};
  if (tcgetattr(device, &settings) != 0) {
    fail("not a serial device");
  }
  cfmakeraw(&settings);
  settings.c_cflag |= CLOCAL | CREAD;
  settings.c_cflag &= ~static_cast<tcflag_t>(CSTOPB | CRTSCTS);
  settings.c_iflag &= ~static_cast<tcflag_t>(IXOFF | IXANY | INPCK);
  cfsetspeed(&settings, speeds.at(static_cast<std::size_t>(found - bauds.begin())));
  if (tcsetattr(device, TCSANOW, &settings) != 0) {
    fail("cannot set the line's speed");
  }
}

/// Cuts an FTDI adapter's latency from 16 ms to 1 ms. Other drivers refuse, which does no harm.
void ask_for_low_latency(int device) {
  serial_struct serial{};
  if (ioctl(device, TIOCGSERIAL, &serial) == 0) {
    serial.flags |= static_cast<int>(ASYNC_LOW_LATENCY);
    ioctl(device, TIOCSSERIAL, &serial);
  }
}

}  // namespace

std::span<const int> supported_bauds() { return bauds; }

Descriptor open_serial(const std::string& path, int baud) {
  Descriptor device{::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)};
  if (!device.is_open()) {
    fail("cannot open");
  }
  if (flock(device.get(), LOCK_EX | LOCK_NB) != 0) {
    fail("another program is using it", EBUSY);
  }
  make_raw(device.get(), baud);
  ask_for_low_latency(device.get());
  tcflush(device.get(), TCIOFLUSH);
  return device;
}

void SerialPort::write(ByteView bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor(), bytes.data(), bytes.size());
    if (written >= 0) {
      bytes = bytes.subspan(static_cast<std::size_t>(written));
    } else if (errno != EAGAIN && errno != EINTR) {
      fail("cannot write");
    } else if (!wait_for(POLLOUT, 1s)) {
      tcflush(descriptor(), TCOFLUSH);  // Or the close would wait for these bytes too.
      fail("the adapter takes no bytes", ETIMEDOUT);
    }
  }
}

bool SerialPort::wait_for_input(std::chrono::microseconds timeout) {
  return wait_for(POLLIN, timeout);
}

std::size_t SerialPort::bytes_waiting() const {
  int count = 0;
  if (ioctl(descriptor(), FIONREAD, &count) != 0) {
    fail("the device has gone");
  }
  return static_cast<std::size_t>(count);
}

Bytes SerialPort::read(std::chrono::microseconds timeout, std::size_t most_bytes) {
  if (!wait_for_input(timeout)) {
    return {};
  }
  Bytes bytes(most_bytes);
  const ssize_t count = ::read(descriptor(), bytes.data(), bytes.size());
  if (count < 0 && (errno == EAGAIN || errno == EINTR)) {
    return {};
  }
  if (count <= 0) {
    fail("the device has gone", count == 0 ? ENODEV : errno);
  }
  bytes.resize(static_cast<std::size_t>(count));
  return bytes;
}

bool SerialPort::wait_for(short events, std::chrono::microseconds timeout) {
  const std::chrono::nanoseconds span = std::max(timeout, 0us);
  const timespec limit{.tv_sec = static_cast<time_t>(span / 1s),
                       .tv_nsec = static_cast<long>((span % 1s).count())};
  pollfd watch{.fd = descriptor(), .events = events};
  int ready = 0;
  do {
    ready = ppoll(&watch, 1, &limit, nullptr);
  } while (ready < 0 && errno == EINTR);
  if (ready < 0 || (watch.revents & (POLLERR | POLLHUP | POLLNVAL)) != 0) {
    fail("the device has gone", ready < 0 ? errno : ENODEV);
  }
  return ready > 0;
}

}  // namespace cabinetd

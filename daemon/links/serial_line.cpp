#include "daemon/links/serial_line.hpp"

#include <array>
#include <cerrno>
#include <utility>

#include <sys/ioctl.h>

#include "daemon/links/serial_port.hpp"

namespace cabinetd {
namespace {

class Terminal final : public SerialLine {
 public:
  Terminal(Device& device, std::string path) : device_{device}, path_{std::move(path)} {}

  void open(int baud) override {
    device_.open_with([path = path_, baud] { return open_serial(path, baud); });
  }

  void fail(std::string_view cause) override { device_.fail(cause); }

  [[nodiscard]] Session session() const override { return device_.session(); }

  Bytes read() override {
    if (session() == 0) {
      return {};
    }
    std::array<std::uint8_t, 4096> buffer;  // All that a terminal holds, so nothing newer is left.
    const ssize_t count = ::read(device_.descriptor(), buffer.data(), buffer.size());
    if (count > 0) {
      return {buffer.begin(), buffer.begin() + count};
    }
    if (count == 0 || (errno != EAGAIN && errno != EINTR)) {
      fail("the device has gone");
    }
    return {};
  }

  bool write(ByteView bytes) override {
    const ssize_t count = ::write(device_.descriptor(), bytes.data(), bytes.size());
    if (std::cmp_equal(count, bytes.size())) {
      return true;
    }
    fail(count >= 0 || errno == EAGAIN ? "the adapter takes no bytes" : "the device has gone");
    return false;
  }

  [[nodiscard]] bool is_sending() const override {
    int unsent = 0;
    return ioctl(device_.descriptor(), TIOCOUTQ, &unsent) == 0 && unsent > 0;
  }

 private:
  Device& device_;
  std::string path_;
};

}  // namespace

std::unique_ptr<SerialLine> make_serial_line(Device& device, std::string path) {
  return std::make_unique<Terminal>(device, std::move(path));
}

}  // namespace cabinetd

#include "daemon/buses/stock/line.hpp"

#include <optional>
#include <utility>

#include "daemon/links/serial_port.hpp"

namespace cabinetd {
namespace {

class PortLine final : public Line {
 public:
  explicit PortLine(std::string path) : path_{std::move(path)} {}

  void open(int baud) override { port_.emplace(path_, baud); }
  void close() override { port_.reset(); }
  void write(ByteView bytes) override { port_->write(bytes); }
  Bytes read(Duration timeout) override {
    return port_->read(std::chrono::ceil<std::chrono::microseconds>(timeout));
  }
  [[nodiscard]] Instant now() const override { return std::chrono::steady_clock::now(); }

 private:
  std::string path_;
  std::optional<SerialPort> port_;
};

}  // namespace

std::unique_ptr<Line> make_port_line(std::string path) {
  return std::make_unique<PortLine>(std::move(path));
}

}  // namespace cabinetd

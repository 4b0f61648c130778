#include "daemon/buses/native/rtu_line.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <optional>
#include <system_error>
#include <thread>

#include <modbus.h>

#include "daemon/buses/native/patience.hpp"
#include "daemon/links/serial_port.hpp"
#include "protocols/framing/modbus_rtu.hpp"

namespace cabinetd::native {
namespace {

using namespace std::chrono_literals;
using std::chrono::microseconds;
using Outcome = Reply::Outcome;

/// A pack that babbles must not hold the bus's thread for ever.
constexpr auto longest_drain = 200ms;
/// So many failures in a row may mean that the adapter's echo was misjudged.
constexpr int failures_before_echo_test = 8;

/// libmodbus frames each request and reply. The device is ours, and so is the wait for a reply's
/// first byte, because libmodbus reports silence and a collision's stump as the same time-out.
class RtuLine : public ModbusLine {
 public:
  RtuLine(std::string path, int baud)
      : path_{std::move(path)},
        baud_{baud},
        context_{modbus_new_rtu(path_.c_str(), baud, 'N', 8, 1), modbus_free} {
    if (!context_) {
      throw std::system_error{errno, std::generic_category(), "libmodbus"};
    }
    const auto timeout_us = static_cast<std::uint32_t>(Patience::longest(baud).count());
    modbus_set_response_timeout(context_.get(), 0, timeout_us);
    modbus_set_byte_timeout(context_.get(), 0, timeout_us);
  }

  void open() override {
    port_.emplace(path_, baud_);
    modbus_set_socket(context_.get(), port_->descriptor());
    failures_ = failures_before_echo_test;
  }

  void close() override { port_.reset(); }

  Reply exchange(const Request& request, microseconds patience) override {
    if (failures_ >= failures_before_echo_test) {
      test_for_echo();
    }
    const Bytes frame = encode(request);
    const Instant sent_by = send(frame);
    if (echoes_) {
      read_echo(frame, sent_by);
    }
    Reply reply;
    if (port_->wait_for_input(until(sent_by + patience))) {
      reply = receive(request, sent_by);
    }
    if (reply.outcome == Outcome::garbled) {
      ++failures_;
      drain(patience);
    } else if (reply.answered()) {
      failures_ = 0;
    }
    return reply;
  }

  [[nodiscard]] Instant now() const override { return std::chrono::steady_clock::now(); }
  [[nodiscard]] std::chrono::sys_seconds date() const override {
    return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
  }

 private:
  [[nodiscard]] microseconds until(Instant deadline) const {
    return std::chrono::ceil<microseconds>(deadline - now());
  }

  /// Discards all that comes until the line has been quiet for a time, late replies included.
  void drain(microseconds quiet) {
    const Instant give_up_at = now() + longest_drain;
    while (now() < give_up_at && !port_->read(until(last_byte_at_ + quiet)).empty()) {
      last_byte_at_ = now();
    }
  }

  /// Returns when the last byte will have left.
  Instant send(const Bytes& frame) {
    drain(modbus::frame_gap(baud_));
    if (modbus_send_raw_request(context_.get(), frame.data(), static_cast<int>(frame.size())) < 0) {
      throw std::system_error{errno, std::generic_category(), "cannot write"};
    }
    // From after the write, or a thread that was held up before it would not wait for the reply.
    last_byte_at_ = now() + modbus::wire_time(frame.size() + 2, baud_);
    return last_byte_at_;
  }

  /// Whether the frame itself came back.
  bool read_echo(const Bytes& frame, Instant sent_by) {
    const Bytes sent = modbus::with_crc(frame);
    Bytes heard;
    while (heard.size() < sent.size()) {
      const Bytes more =
          port_->read(until(sent_by + Patience::longest(baud_)), sent.size() - heard.size());
      if (more.empty()) {
        break;
      }
      heard.insert(heard.end(), more.begin(), more.end());
    }
    failures_ += echoes_ && heard != sent ? 1 : 0;
    return heard == sent;
  }

  /// No pack answers a broadcast read, so whatever repeats it is the adapter.
  void test_for_echo() {
    const Bytes frame = encode(read_live(modbus::broadcast_address, 0));
    echoes_ = read_echo(frame, send(frame));
    failures_ = 0;
  }

  Reply receive(const Request& request, Instant sent_by) {
    const microseconds delay = -until(sent_by);
    // One sleep for the rest of the reply, where libmodbus would wake for every few bytes.
    const std::size_t expected = reply_size(request);
    std::this_thread::sleep_for(
        modbus::wire_time(expected - std::min(expected, port_->bytes_waiting()), baud_));

    std::array<std::uint8_t, MODBUS_MAX_ADU_LENGTH> frame{};
    modbus_set_slave(context_.get(), request.address);
    const int size = modbus_receive_confirmation(context_.get(), frame.data());
    last_byte_at_ = now();
    // libmodbus returns 0 for another address, whose CRC it has not checked.
    return Reply::from(request, ByteView{frame}.first(static_cast<std::size_t>(std::max(size, 0))),
                       delay);
  }

  std::string path_;
  int baud_;
  std::unique_ptr<modbus_t, decltype(&modbus_free)> context_;
  std::optional<SerialPort> port_;
  Instant last_byte_at_;
  bool echoes_ = false;
  int failures_ = 0;
};

}  // namespace

std::unique_ptr<ModbusLine> make_rtu_line(std::string path, int baud) {
  return std::make_unique<RtuLine>(std::move(path), baud);
}

}  // namespace cabinetd::native

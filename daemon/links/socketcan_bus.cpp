#include <algorithm>
#include <cerrno>
#include <optional>
#include <system_error>
#include <utility>

#include <linux/can.h>
#include <sys/socket.h>

#include "daemon/links/can_bus.hpp"
#include "daemon/links/can_interface.hpp"

namespace cabinetd {
namespace {

/// Bounds one step's work on a flooded bus.
constexpr int most_frames_at_once = 256;

CanFrame from_kernel(const can_frame& raw) {
  CanFrame frame{.id = raw.can_id & CAN_EFF_MASK,
                 .extended = (raw.can_id & CAN_EFF_FLAG) != 0,
                 .size = std::min<std::uint8_t>(raw.can_dlc, CAN_MAX_DLEN)};
  std::copy_n(raw.data, frame.size, frame.data.begin());
  return frame;
}

can_frame to_kernel(const CanFrame& frame) {
  can_frame raw{};
  raw.can_id = frame.id | (frame.extended ? CAN_EFF_FLAG : 0);
  raw.can_dlc = frame.size;
  std::ranges::copy(frame.bytes(), raw.data);
  return raw;
}

/// The kernel hands a frame back once the controller has had it acknowledged.
class SocketCanBus final : public CanBus {
 public:
  SocketCanBus(Device& device, std::string interface, int bit_rate)
      : device_{device}, interface_{std::move(interface)}, bit_rate_{bit_rate} {
    device_.open_with([name = interface_, bit_rate] { return open_can(name, bit_rate); });
  }

  [[nodiscard]] Session session() const override { return device_.session(); }

  std::vector<CanFrame> receive() override {
    std::vector<CanFrame> frames;
    for (int count = 0; count < most_frames_at_once && session() != 0; ++count) {
      can_frame raw{};
      iovec buffer{.iov_base = &raw, .iov_len = sizeof raw};
      msghdr message{.msg_iov = &buffer, .msg_iovlen = 1};
      if (recvmsg(device_.descriptor(), &message, 0) < 0) {
        fail_unless_busy();
        break;
      }
      if ((raw.can_id & CAN_ERR_FLAG) != 0) {
        device_.fail("the controller went bus-off; check the wiring and the terminators");
      } else if ((message.msg_flags & MSG_CONFIRM) != 0) {
        unconfirmed_in_.reset();
      } else if ((raw.can_id & CAN_RTR_FLAG) == 0) {
        frames.push_back(from_kernel(raw));
      }
    }
    return frames;
  }

  bool send(const CanFrame& frame) override {
    const can_frame raw = to_kernel(frame);
    if (::write(device_.descriptor(), &raw, sizeof raw) < 0) {
      fail_unless_busy();
      return false;
    }
    unconfirmed_in_ = session();
    return true;
  }

  [[nodiscard]] bool is_sending() const override { return unconfirmed_in_ == session(); }

  void drop_hidden_frames() override {}

  void reset() override {
    device_.open_with(
        [name = interface_, bit_rate = bit_rate_, dropped = std::make_shared<bool>(false)] {
          if (!std::exchange(*dropped, true)) {  // Later reopenings have other causes.
            drop_unsent_frames(name);
          }
          return open_can(name, bit_rate);
        });
  }

 private:
  void fail_unless_busy() {
    if (errno != EAGAIN && errno != ENOBUFS && errno != EINTR) {
      device_.fail(std::generic_category().message(errno));
    }
  }

  Device& device_;
  std::string interface_;
  int bit_rate_;
  std::optional<Session> unconfirmed_in_;
};

}  // namespace

std::unique_ptr<CanBus> make_socketcan_bus(Device& device, std::string interface, int bit_rate) {
  return std::make_unique<SocketCanBus>(device, std::move(interface), bit_rate);
}

}  // namespace cabinetd

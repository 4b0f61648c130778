#include <utility>

#include "daemon/links/can_bus.hpp"
#include "protocols/slcan/slcan.hpp"

namespace cabinetd {
namespace {

/// Waits for no answer to a command: many adapters give none. One that has given a receipt for a
/// frame is expected to go on answering, which shows when it hangs.
class SlcanBus final : public CanBus {
 public:
  SlcanBus(SerialLine& line, int baud, int bit_rate)
      : line_{line}, baud_{baud}, start_channel_{slcan::start_channel(bit_rate)} {
    line_.open(baud_);
  }

  [[nodiscard]] Session session() const override { return line_.session(); }

  std::vector<CanFrame> receive() override {
    if (session() != 0 && std::exchange(started_, session()) != session()) {
      start();
    }
    std::vector<CanFrame> frames;
    for (const std::uint8_t byte : line_.read()) {
      if (const std::optional<slcan::Line> line = reader_.take(byte)) {
        owes_answer_ = false;
        gives_receipts_ |= line->is_receipt;
        if (line->frame) {
          frames.push_back(*line->frame);
        }
      }
    }
    return frames;
  }

  bool send(const CanFrame& frame) override {
    owes_answer_ |= gives_receipts_;
    return line_.write(slcan::encode(frame));
  }

  [[nodiscard]] bool is_sending() const override { return owes_answer_ || line_.is_sending(); }

  void drop_hidden_frames() override { line_.write(start_channel_); }

  void reset() override {
    same_adapter_ = true;
    line_.open(baud_);
  }

 private:
  void start() {
    reader_ = {};
    gives_receipts_ = false;
    owes_answer_ &= std::exchange(same_adapter_, false);
    line_.write(start_channel_);
  }

  SerialLine& line_;
  int baud_;
  Bytes start_channel_;
  Session started_ = 0;
  slcan::Reader reader_;
  bool gives_receipts_ = false;
  bool owes_answer_ = false;
  bool same_adapter_ = false;
};

}  // namespace

std::unique_ptr<CanBus> make_slcan_bus(SerialLine& line, int baud, int bit_rate) {
  return std::make_unique<SlcanBus>(line, baud, bit_rate);
}

}  // namespace cabinetd

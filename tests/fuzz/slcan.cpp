// An input is what an adapter sends.

#include "protocols/slcan/slcan.hpp"

#include <strings.h>

#include "protocols/inverter/can/can_protocol.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/sample_cabinet.hpp"

namespace cabinetd::fuzz {
namespace {

void require_spelt_by(std::string line, const CanFrame& frame) {
  constexpr std::size_t timestamp_digits = 4;
  std::erase(line, '\n');
  std::string spelt = as_text(slcan::encode(frame));
  spelt.pop_back();
  require((line.size() == spelt.size() || line.size() == spelt.size() + timestamp_digits) &&
              strncasecmp(line.c_str(), spelt.c_str(), spelt.size()) == 0,
          "a frame is what its line spells", line);
  require(frame.id <= (frame.extended ? 0x1FFF'FFFFU : 0x7FFU), "an ID fits its width");
}

void run_slcan(std::string_view text) {
  slcan::Reader reader;
  std::string unended;
  for (const std::uint8_t byte : Input{text}.bytes()) {
    if (const std::optional<slcan::Line> line = reader.take(byte)) {
      if (line->frame) {
        require_spelt_by(unended, *line->frame);
      }
      unended.clear();
    } else {
      unended += static_cast<char>(byte);
    }
  }

  Input input{text};
  const CanFrame sent{.id = input.word() & 0x7FFU, .size = 2, .data = {input.byte(), input.byte()}};
  std::optional<slcan::Line> last = reader.take('\r');
  for (const std::uint8_t byte : slcan::encode(sent)) {
    last = reader.take(byte);
  }
  require(last && last->frame == sent, "whatever came before, the next line is read");
}

Texts slcan_seeds() {
  Texts seeds{as_text(slcan::start_channel(500'000)) + "z\rZ\r\a",
              as_text(slcan::encode({.id = 0x1234'5678, .extended = true, .size = 1}))};
  for (const CanFrame& frame : can_protocols().front()->encode(testing::sample_view(), {})) {
    seeds.push_back(as_text(slcan::encode(frame)));
  }
  return seeds;
}

Texts slcan_words() { return {"\r", "\r\n", "t3058", "T1FFFFFFF", "r3050", "EA5F"}; }

}  // namespace

Target slcan_target() { return {"slcan", run_slcan, slcan_seeds, slcan_words}; }

}  // namespace cabinetd::fuzz

#include <algorithm>
#include <array>
#include <string_view>

#include "agents/sim/demo/inverter.hpp"
#include "protocols/slcan/slcan.hpp"

namespace cabinetd::sim::demo {
namespace {

using namespace std::chrono_literals;

double unsigned_at(const CanFrame& frame, std::size_t at) {
  return little_endian_u16(frame.data, at);
}
double signed_at(const CanFrame& frame, std::size_t at) {
  return static_cast<std::int16_t>(little_endian_u16(frame.data, at));
}

void read_common(const CanFrame& frame, Heard& heard) {
  if (frame.id == 0x351) {
    heard.voltage_limit_v = {unsigned_at(frame, 0) / 10, unsigned_at(frame, 6) / 10};
    heard.current_limit_a = {signed_at(frame, 2) / 10, signed_at(frame, 4) / 10};
  } else if (frame.id == 0x355) {
    heard.soc_pct = unsigned_at(frame, 0);
  } else if (frame.id == 0x356) {
    heard.voltage_v = signed_at(frame, 0) / 100;
    heard.current_a = signed_at(frame, 2) / 10;
  } else if (frame.id == 0x379) {
    heard.full_ah = unsigned_at(frame, 0);
  }
}

void read_pylon(const CanFrame& frame, Heard& heard) {
  read_common(frame, heard);
  if (frame.id == 0x359) {
    heard.alarm = unsigned_at(frame, 0) != 0;
    heard.packs = frame.data[4];
  } else if (frame.id == 0x35C) {
    heard.enabled = {(frame.data[0] & 0x80) != 0, (frame.data[0] & 0x40) != 0};
  }
}

void read_luxpower(const CanFrame& frame, Heard& heard) {
  read_pylon(frame, heard);
  if (frame.id == 0x359) {
    heard.full_ah = unsigned_at(frame, 5);
  }
}

void read_solis(const CanFrame& frame, Heard& heard) {
  read_pylon(frame, heard);
  heard.packs.reset();
  if (frame.id == 0x35E) {
    heard.full_ah = unsigned_at(frame, 6);
  }
}

/// Victron and Sofar read the same, and a count of packs that SMA is never sent.
void read_sma(const CanFrame& frame, Heard& heard) {
  read_common(frame, heard);
  if (frame.id == 0x351) {
    // There are no enables, and Sofar's way to say "stop" is 0.1 A.
    heard.enabled = {signed_at(frame, 2) > 1, signed_at(frame, 4) > 1};
  } else if (frame.id == 0x355) {
    heard.soc_pct = unsigned_at(frame, 4) / 100;
  } else if (frame.id == 0x35A) {
    heard.alarm = ((frame.data[0] | frame.data[1] | frame.data[2] | frame.data[3]) & 0x55) != 0;
  } else if (frame.id == 0x35F) {
    heard.full_ah = unsigned_at(frame, 4);
  } else if (frame.id == 0x359) {
    heard.packs = frame.data[4];
  } else if (frame.id == 0x372) {
    heard.packs = unsigned_at(frame, 0);
  }
}

void read_growatt(const CanFrame& frame, Heard& heard) {
  const auto word = [&](std::size_t at) { return big_endian_u16(frame.data, at); };
  if (frame.id == 0x311) {
    heard.voltage_limit_v.charge = word(0) / 10.0;
    heard.current_limit_a = {word(2) / 10.0, word(4) / 10.0};
    heard.enabled = {(word(6) & 0x40) != 0, (word(6) & 0x20) != 0};
  } else if (frame.id == 0x312) {
    heard.alarm = word(0) != 0;
    heard.packs = frame.data[4];
  } else if (frame.id == 0x313) {
    heard.voltage_v = word(0) / 100.0;
    heard.current_a = static_cast<std::int16_t>(word(2)) / 10.0;
    heard.soc_pct = frame.data[6];
  } else if (frame.id == 0x314) {
    heard.full_ah = word(2) / 100.0;
  }
}

struct Model {
  std::string_view protocol;
  void (*read)(const CanFrame&, Heard&);
  std::string_view each_second;  ///< As its adapter passes it on.
};

constexpr std::string_view keepalive = "t30580000000000000000\r";

constexpr auto models = std::to_array<Model>({
    {"pylon-can", read_pylon, keepalive},
    {"pylon-v2-can", read_pylon, keepalive},
    {"solark-can", read_pylon, keepalive},
    {"luxpower-can", read_luxpower, keepalive},
    {"solis-can", read_solis, keepalive},
    {"sofar-can", read_sma, keepalive},
    {"victron-can", read_sma, "t30580000000000000000\rt30781234567856494300\r"},
    // Fixed readings: 53.0 V at rest, running under an external BMS.
    {"sma-can", read_sma, "t305812020000FA00F401\rt306864000A0100001C02\r"},
    {"growatt-can", read_growatt, "t30180B16212C37424D58\r"},
});

class CanInverter final : public InverterPort {
 public:
  explicit CanInverter(const Model& model) : model_{model} {}

  Bytes exchange(ByteView received, Instant now) override {
    std::string answer;
    for (const std::uint8_t byte : received) {
      if (const std::optional<slcan::Line> line = reader_.take(byte)) {
        adapter_in_use_ = true;
        answer += line->frame ? "z\r" : "\r";
        if (line->frame) {
          hear(*line->frame, now);
        }
      }
    }
    if (adapter_in_use_ && now >= next_greeting_) {
      next_greeting_ = now + 1s;
      answer += model_.each_second;
    }
    return {answer.begin(), answer.end()};
  }

 private:
  void hear(const CanFrame& frame, Instant now) {
    model_.read(frame, heard_);
    ++heard_.messages;
    if (frame.id == (model_.read == read_growatt ? 0x311 : 0x351)) {
      heard_.limits_at = now;
    }
  }

  Model model_;
  slcan::Reader reader_;
  bool adapter_in_use_ = false;
  Instant next_greeting_;
};

}  // namespace

std::unique_ptr<InverterPort> make_can_inverter(std::string_view protocol) {
  const auto* const model = std::ranges::find(models, protocol, &Model::protocol);
  return model == models.end() ? nullptr : std::make_unique<CanInverter>(*model);
}

}  // namespace cabinetd::sim::demo

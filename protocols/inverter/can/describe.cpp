#include "protocols/inverter/can/describe.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include <fmt/format.h>

#include "protocols/inverter/can/can_detector.hpp"
#include "protocols/inverter/can/flags.hpp"

namespace cabinetd {
namespace {

using namespace can;

/// Collects the fields of one frame as text, and passes over those that the frame is too short for.
class Line {
 public:
  Line(std::string_view protocol, const CanFrame& frame)
      : bytes_{frame.bytes()},
        big_endian_{protocol == "growatt-can"},
        marks_unused_{protocol == "sma-can"} {}

  Line& say(std::string words) {
    parts_.push_back(std::move(words));
    return *this;
  }
  Line& u8(std::size_t at, std::string_view name, std::string_view unit = "") {
    return holds(at, 1) ? number(name, bytes_[at], 0, unit) : *this;
  }
  Line& u16(std::size_t at, std::string_view name, std::string_view unit = "", int decimals = 0) {
    const bool given = holds(at, 2) && (!marks_unused_ || word(at) != 0xFFFF);
    return given ? number(name, word(at), decimals, unit) : *this;
  }
  Line& s16(std::size_t at, std::string_view name, std::string_view unit, int decimals) {
    return holds(at, 2) ? number(name, static_cast<std::int16_t>(word(at)), decimals, unit) : *this;
  }

  Line& text(std::string_view name, std::size_t width = 8) {
    std::string characters;
    for (const std::uint8_t byte : bytes_.first(std::min(width, bytes_.size()))) {
      if (byte != 0) {
        characters += byte >= ' ' && byte <= '~' ? static_cast<char>(byte) : '?';
      }
    }
    characters.erase(characters.find_last_not_of(' ') + 1);
    return say(fmt::format("{} \"{}\"", name, characters));
  }

  Line& bit(std::size_t at, int position, std::string_view set, std::string_view clear = "") {
    if (!holds(at, 1)) {
      return *this;
    }
    const std::string_view words = (bytes_[at] >> position & 1) != 0 ? set : clear;
    return words.empty() ? *this : say(std::string{words});
  }
  Line& enables(std::size_t at, int charge_bit, int discharge_bit) {
    return bit(at, charge_bit, "charge allowed", "charge forbidden")
        .bit(at, discharge_bit, "discharge allowed", "discharge forbidden");
  }

  Line& flags(std::size_t at, std::string_view kind, std::span<const FaultFlag> table,
              std::initializer_list<FaultFlag> more) {
    return holds(at, 2) ? raised(kind, word(at), table, more) : *this;
  }
  Line& pairs(std::size_t at, std::string_view kind) {
    if (!holds(at, 4)) {
      return *this;
    }
    const std::uint32_t pairs = join_words(word(at + 2), word(at));
    int bits = 0;
    for (int position = 0; position < 16; ++position) {
      bits |= bit_if((pairs >> 2 * position & 3) == 1, position);
    }
    return raised(kind, bits, sma_flags, {sma_general});
  }

  [[nodiscard]] std::string str() const {
    return parts_.empty() ? "not decoded" : fmt::format("{}", fmt::join(parts_, ", "));
  }

 private:
  [[nodiscard]] bool holds(std::size_t at, std::size_t size) const {
    return at + size <= bytes_.size();
  }
  [[nodiscard]] std::uint16_t word(std::size_t at) const {
    return big_endian_ ? big_endian_u16(bytes_, at) : little_endian_u16(bytes_, at);
  }
  Line& number(std::string_view name, int count, int decimals, std::string_view unit) {
    return say(fmt::format("{} {:.{}f}{}{}", name, count / std::pow(10, decimals), decimals,
                           unit.empty() ? "" : " ", unit));
  }
  Line& raised(std::string_view kind, int bits, std::span<const FaultFlag> table,
               std::initializer_list<FaultFlag> more) {
    std::vector<FaultFlag> known{table.begin(), table.end()};
    known.insert(known.end(), more);
    std::vector<std::string> names;
    for (int position = 0; position < 16; ++position) {
      if ((bits >> position & 1) != 0) {
        const auto flag = std::ranges::find(known, position, &FaultFlag::position);
        names.push_back(flag == known.end() ? fmt::format("flag {}", position)
                                            : std::string{flag->name});
      }
    }
    return say(names.empty() ? fmt::format("no {}", kind)
                             : fmt::format("{}: {}", kind, fmt::join(names, " + ")));
  }

  ByteView bytes_;
  bool big_endian_;
  bool marks_unused_;
  std::vector<std::string> parts_;
};

void inverter_fields(Line& line, std::string_view protocol, const CanFrame& frame) {
  CanDetector detector{Instant{}};
  detector.hear(frame, Instant{});
  if (const auto verdict = detector.verdict(Instant{})) {
    line.say(fmt::format("inverter is present and speaks {}", verdict->protocol->name));
  } else if (protocol == "sma-can" && frame.id == 0x305) {
    line.s16(0, "inverter measures", "V", 1).s16(2, "discharge", "A", 1).s16(6, "SOC", "%", 1);
  } else if (protocol == "sma-can" && frame.id == 0x306) {
    line.u8(3, "inverter state").u16(4, "error").u16(6, "charges to", "V", 1);
  } else {
    line.say("inverter is present");
  }
}

Line& growatt_fields(Line& line, std::uint32_t id) {
  switch (id) {
    case 0x311:
      return line.u16(0, "charge to", "V", 1)
          .u16(2, "charge limit", "A", 1)
          .u16(4, "discharge limit", "A", 1)
          .enables(7, 6, 5);
    case 0x312:
      return line
          .flags(0, "protections", growatt_flags,
                 {growatt_short_circuit, growatt_soft_start, growatt_system_error})
          .flags(2, "warnings", growatt_flags, {growatt_link_lost})
          .u8(4, "packs");
    case 0x313:
      return line.s16(0, "voltage", "V", 2)
          .s16(2, "current", "A", 1)
          .s16(4, "hottest", "C", 1)
          .u8(6, "SOC", "%")
          .u8(7, "SOH", "%");
    case 0x314:
      return line.u16(0, "remaining", "Ah", 2)
          .u16(2, "full", "Ah", 2)
          .u16(4, "cell spread", "mV")
          .u16(6, "cycles");
    case 0x319:
      return line.enables(0, 7, 6)
          .bit(0, 5, "force charge")
          .u16(1, "highest cell", "mV")
          .u16(3, "lowest cell", "mV");
    case 0x320:
      return line.text("maker", 2);
    default:
      return line;
  }
}

Line& common_fields(Line& line, std::uint32_t id) {
  switch (id) {
    case 0x351:
      return line.u16(0, "charge to", "V", 1)
          .s16(2, "charge limit", "A", 1)
          .s16(4, "discharge limit", "A", 1)
          .u16(6, "discharge to", "V", 1);
    case 0x355:
      return line.u16(0, "SOC", "%").u16(2, "SOH", "%");
    case 0x356:
      return line.s16(0, "voltage", "V", 2).s16(2, "current", "A", 1).s16(4, "temperature", "C", 1);
    case 0x359:
      return line.flags(0, "protections", pylon_flags, {pylon_system_error})
          .flags(2, "warnings", pylon_flags, {pylon_link_lost});
    case 0x35A:
      return line.pairs(0, "alarms").pairs(4, "warnings");
    case 0x35C:
      return line.enables(0, 7, 6)
          .bit(0, 5, "force charge I")
          .bit(0, 4, "force charge II")
          .bit(0, 3, "full charge wanted");
    case 0x35E:
      return line.text("maker");
    case 0x35F:
      return line.u16(4, "capacity", "Ah");
    case 0x372:
      return line.u16(0, "packs online")
          .u16(2, "blocking charge")
          .u16(4, "blocking discharge")
          .u16(6, "offline");
    case 0x373:
      return line.u16(0, "lowest cell", "mV")
          .u16(2, "highest cell", "mV")
          .u16(4, "coldest", "K")
          .u16(6, "hottest", "K");
    case 0x374:
      return line.text("lowest cell");
    case 0x375:
      return line.text("highest cell");
    case 0x376:
      return line.text("coldest");
    case 0x377:
      return line.text("hottest");
    case 0x379:
      return line.u16(0, "capacity", "Ah");
    default:
      return line;
  }
}

/// The bytes whose meaning differs between the protocols that share these IDs.
Line& dialect_fields(Line& line, std::string_view protocol, std::uint32_t id) {
  const bool luxpower = protocol == "luxpower-can";
  const bool victron = protocol == "victron-can";
  const bool sofar = protocol == "sofar-can";
  const bool solis = protocol == "solis-can";
  if (id == 0x35E && solis) {
    return line.text("maker", 6).u16(6, "capacity", "Ah");
  }
  common_fields(line, id);
  switch (id) {
    case 0x355:
      if (luxpower) {
        return line.u16(4, "highest cell", "mV").u16(6, "lowest cell", "mV");
      }
      return victron || sofar || protocol == "sma-can" ? line.u16(4, "fine SOC", "%", 2) : line;
    case 0x356:
      if (luxpower) {
        return line.s16(6, "coldest", "C", 1);
      }
      return sofar ? line.u16(6, "cycles") : line;
    case 0x359:
      if (luxpower) {
        return line.u8(4, "packs").u16(5, "capacity", "Ah");
      }
      return solis ? line : line.u8(4, "packs");
    case 0x35C:
      return luxpower ? line.u16(2, "cycles") : line;
    case 0x360:
      return victron ? line.bit(0, 0, "force charge", "no charge request") : line;
    case 0x370:
      return victron ? line.text("name") : line;
    case 0x371:
      return victron ? line.text("name goes on") : line;
    default:
      return line;
  }
}

}  // namespace

std::string describe(std::string_view protocol, const CanFrame& frame) {
  Line line{protocol, frame};
  const bool is_command = protocol == "sma-can" && frame.id == 0x35C;
  if (is_inverter_frame(frame)) {
    inverter_fields(line, protocol, frame);
  } else if (frame.extended || is_command || find_can_protocol(protocol) == nullptr) {
    return line.str();
  } else if (protocol == "growatt-can") {
    growatt_fields(line, frame.id);
  } else {
    dialect_fields(line, protocol, frame.id);
  }
  return line.str();
}

}  // namespace cabinetd

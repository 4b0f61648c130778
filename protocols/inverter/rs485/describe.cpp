#include "protocols/inverter/rs485/describe.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include <fmt/format.h>

#include "protocols/inverter/rs485/modbus_request.hpp"
#include "protocols/inverter/rs485/plugins.hpp"
#include "protocols/inverter/rs485/pylon_request.hpp"

namespace cabinetd {
namespace {

/// How a field reads. One with no unit shows in hex.
struct Format {
  std::string_view unit;
  int decimals = 0;
  bool is_signed = false;
  std::size_t bytes = 2;
};

constexpr Format millivolts{"V", 3};
constexpr Format centivolts{"V", 2};
constexpr Format decivolts{"V", 1};
constexpr Format centiamperes{"A", 2};
constexpr Format deciamperes{"A", 1};
constexpr Format signed_centiamperes{"A", 2, true};
constexpr Format signed_deciamperes{"A", 1, true};
constexpr Format percent{"%"};
constexpr Format percent_byte{.unit = "%", .bytes = 1};
constexpr Format long_capacity{.unit = "Ah", .decimals = 3, .bytes = 3};
constexpr Format flags{};
constexpr Format flag_byte{.bytes = 1};

struct Field {
  int position = 0;  ///< A register's number, or a byte's offset.
  std::string_view name;
  Format format;
};
using Fields = std::vector<Field>;

Fields register_fields(std::string_view protocol) {
  if (protocol == rs485::growatt::protocol.name || protocol == rs485::smk_gt::protocol.name) {
    return {{0x13, "status", flags},
            {0x14, "protections", flags},
            {0x15, "SOC", percent},
            {0x16, "voltage", centivolts},
            {0x17, "current", signed_centiamperes},
            {0x19, "charge limit", centiamperes},
            {0x21, "charge voltage", centivolts},
            {0x22, "warnings", flags},
            {0x23, "discharge limit", centiamperes}};
  }
  if (protocol == rs485::pace::protocol.name) {
    return {{0, "current", signed_centiamperes},
            {1, "voltage", centivolts},
            {2, "SOC", percent},
            {9, "warnings", flags},
            {10, "protections", flags},
            {11, "status", flags},
            {37, "charge voltage", decivolts},
            {38, "charge limit", deciamperes},
            {39, "discharge limit", deciamperes}};
  }
  if (protocol == rs485::voltronic::protocol.name) {
    return {{0x30, "charge current", deciamperes},
            {0x31, "discharge current", deciamperes},
            {0x32, "voltage", decivolts},
            {0x33, "SOC", percent},
            {0x39, "charge protections", flags},
            {0x3B, "discharge protections", flags},
            {0x70, "charge voltage", decivolts},
            {0x71, "discharge voltage", decivolts},
            {0x72, "charge limit", deciamperes},
            {0x73, "discharge limit", deciamperes},
            {0x74, "status", flags}};
  }
  if (protocol == rs485::epever::protocol.name) {
    return {{0x3101, "voltage", centivolts},
            {0x3102, "current", signed_centiamperes},
            {0x3106, "SOC", percent},
            {0x3127, "status", flags},
            {0x9001, "discharge voltage", centivolts},
            {0x9002, "charge voltage", centivolts},
            {0x9005, "charge limit", centiamperes},
            {0x9007, "discharge limit", centiamperes}};
  }
  return {};
}

Fields limit_fields(int first) {
  return {{first, "charge voltage", millivolts},
          {first + 2, "discharge voltage", millivolts},
          {first + 4, "charge limit", signed_deciamperes},
          {first + 6, "discharge limit", signed_deciamperes},
          {first + 8, "status", flag_byte}};
}

/// These follow a list of cells and a list of sensors, each led by its count.
Fields pack_measurement_fields(ByteView info) {
  std::size_t offset = 2;
  for (int list = 0; list < 2 && offset < info.size(); ++list) {
    offset += 1 + std::size_t{2} * info[offset];
  }
  const int first = static_cast<int>(offset);
  Fields fields{{first, "current", signed_deciamperes}, {first + 2, "voltage", millivolts}};
  if (offset + 6 < info.size() && info[offset + 6] == 4) {
    fields.push_back({first + 11, "remaining", long_capacity});
    fields.push_back({first + 14, "full", long_capacity});
  }
  return fields;
}

Fields pylon_fields(PylonCommand command, ByteView info) {
  switch (command) {
    case PylonCommand::system_measurements:
      return {{0, "voltage", millivolts},
              {2, "current", signed_centiamperes},
              {4, "SOC", percent_byte},
              {11, "highest cell", millivolts},
              {15, "lowest cell", millivolts}};
    case PylonCommand::system_alarms:
      return {{0, "warnings", flags}, {2, "protections", flags}};
    case PylonCommand::system_limits:
      return limit_fields(0);
    case PylonCommand::pack_limits:
      return limit_fields(1);
    case PylonCommand::pack_measurements:
      return pack_measurement_fields(info);
    default:
      return {};
  }
}

std::string show(const Format& format, ByteView bytes) {
  if (format.unit.empty()) {
    return fmt::format("0x{:02X}", fmt::join(bytes, ""));
  }
  int raw = 0;
  for (const std::uint8_t byte : bytes) {
    raw = raw << 8 | byte;
  }
  constexpr std::array steps_per_unit{1.0, 10.0, 100.0, 1000.0};
  const double value = (format.is_signed ? static_cast<std::int16_t>(raw) : raw) /
                       steps_per_unit.at(static_cast<std::size_t>(format.decimals));
  return fmt::format("{:.{}f} {}", value, format.decimals, format.unit);
}

/// The fields that lie in `data`, or else its bytes. It begins at position `first`.
std::string show(const Fields& fields, ByteView data, int first, std::size_t bytes_per_position) {
  std::vector<std::string> shown;
  for (const Field& field : fields) {
    const std::size_t offset = saturate<std::size_t>(field.position - first) * bytes_per_position;
    if (field.position >= first && offset + field.format.bytes <= data.size()) {
      shown.push_back(fmt::format("{} {}", field.name,
                                  show(field.format, data.subspan(offset, field.format.bytes))));
    }
  }
  if (shown.empty()) {
    return data.empty() ? "ok" : fmt::format("{:02X}", fmt::join(data, " "));
  }
  return fmt::format("{}", fmt::join(shown, ", "));
}

std::string unreadable(ByteView bytes) {
  return fmt::format("unreadable {:02X}", fmt::join(bytes, " "));
}

std::string describe_request(const AsciiFrame& request) {
  return fmt::format("address 0x{:02X}, command 0x{:02X}", request.address, request.code);
}

std::string describe_reply(const AsciiFrame& request, ByteView wire) {
  const std::optional<AsciiFrame> reply = decode_ascii_frame(wire);
  if (!reply) {
    return unreadable(wire);
  }
  if (reply->code != 0) {
    return fmt::format("refused with code 0x{:02X}", reply->code);
  }
  return show(pylon_fields(PylonCommand{request.code}, reply->info), reply->info, 0, 1);
}

bool reads(const ModbusRequest& request) {
  return request.function <= modbus::Function::read_input;
}

std::string describe_request(const ModbusRequest& request) {
  return fmt::format("address {}, function 0x{:02X}, {} {} from 0x{:04X}", request.address,
                     static_cast<int>(request.function), reads(request) ? "read" : "write",
                     request.count, request.start);
}

std::string describe_reply(std::string_view protocol, const ModbusRequest& request,
                           ByteView reply) {
  constexpr std::size_t crc_bytes = 2;
  const std::size_t bytes_before_data = protocol == rs485::voltronic::protocol.name ? 4 : 3;
  if (reply.size() <= 2 + crc_bytes || !modbus::ends_in_good_crc(reply)) {
    return unreadable(reply);
  }
  if ((reply[1] & modbus::exception_flag) != 0) {
    return fmt::format("refused with exception {}", reply[2]);
  }
  if (!reads(request)) {
    return "acknowledged";
  }
  const ByteView body = reply.first(reply.size() - crc_bytes);
  return show(register_fields(protocol), body.subspan(std::min(bytes_before_data, body.size())),
              request.start, 2);
}

}  // namespace

std::string describe(std::string_view protocol, ByteView request, ByteView reply) {
  constexpr auto no_reply = "no reply";
  if (const std::optional<AsciiFrame> frame = parse_ascii_request(request)) {
    return fmt::format("{} -> {}", describe_request(*frame),
                       reply.empty() ? no_reply : describe_reply(*frame, reply));
  }
  if (const std::optional<ModbusRequest> frame = parse_modbus_request(request)) {
    return fmt::format("{} -> {}", describe_request(*frame),
                       reply.empty() ? no_reply : describe_reply(protocol, *frame, reply));
  }
  return unreadable(request);
}

}  // namespace cabinetd

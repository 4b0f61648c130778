#include "protocols/inverter/rs485/request_clue.hpp"

#include "protocols/inverter/rs485/modbus_responder.hpp"
#include "protocols/inverter/rs485/plugins.hpp"
#include "protocols/inverter/rs485/pylon_request.hpp"

namespace cabinetd::rs485 {
namespace {

using Strength = Clue::Strength;
using modbus::Function;

Clue only(const Rs485Protocol& protocol, Strength strength = Strength::strong) {
  return {.fits = {&protocol}, .points_to = &protocol, .strength = strength};
}

Clue ascii_clue(const AsciiFrame& request) {
  constexpr std::uint8_t pace_version = 0x25;  // The same frames, with other payloads.
  if (request.version == pace_version) {
    return {};
  }
  using enum PylonCommand;
  switch (PylonCommand{request.code}) {
    case pack_measurements:
    case pack_alarms:
    case pack_thresholds:
    case protocol_version:
    case pack_maker:
    case system_identity:
    case system_measurements:
    case system_alarms:
    case system_limits:
    case system_shut_down:
    case pack_limits:
    case pack_serial_number:
      return only(pylon::protocol);
    default:
      return {.fits = {&pylon::protocol}};
  }
}

bool is_epever(const ModbusRequest& request) {
  return is_read(request, Function::read_input, 0x3100, 0x3130) ||
         is_read(request, Function::read_holding, 0x9000, 0x901F) ||
         (request.function == Function::write_many && request.within(0x9000, 0x901F));
}

/// Growatt, PACE and Voltronic share the address, the function and most register numbers.
Clue holding_read_clue(const ModbusRequest& read) {
  const auto is = [&](int start, int count) { return read.start == start && read.count == count; };
  const bool is_givenergy = is(0x00, 26);
  const bool is_cvte = is(0x20, 12);
  if (is_givenergy || is_cvte || !read.within(0, 179)) {
    return {};
  }
  const bool like_eg4 = is(0x13, 17);
  const bool like_samoto = is(0x13, 9);
  if (like_eg4 || like_samoto) {
    return only(growatt::protocol, Strength::look_alike);
  }
  if (read.start == 0 || read.within(150, 179)) {
    return only(pace::protocol);
  }
  if (read.within(0x30, 0x35) || read.within(0x60, 0x69) || is(0x25, 17) ||
      (read.start == 0x70 && read.count >= 2 && read.count <= 8)) {
    return only(voltronic::protocol);
  }
  if (is(0x71, 16) || is(0x70, 17) || read.within(0x81, 0x90) ||
      ((read.start == 0x13 || read.start == 0x14) && read.count >= 9 && read.last() <= 0x90)) {
    return only(growatt::protocol);
  }

  Clue clue{.fits = {&pace::protocol}};
  if (read.last() <= 0x90) {
    clue.fits.push_back(&growatt::protocol);
  }
  if (read.last() <= 0x77) {
    clue.fits.push_back(&voltronic::protocol);
  }
  if (is(0x01, 15) || is(0x01, 35) || is(0x10, 27)) {
    clue.points_to = &growatt::protocol;
    clue.strength = Strength::weak;
  }
  return clue;
}

std::optional<Clue> modbus_clue(const ModbusRequest& request) {
  constexpr std::uint8_t battery_address = 1;
  constexpr std::uint8_t epever_address = 4;
  if ((request.address == battery_address || request.address == epever_address) &&
      is_epever(request)) {
    return only(epever::protocol);
  }
  if (request.address != battery_address) {
    return std::nullopt;
  }
  if (request.function == Function::write_many && request.within(0x13, 0x13)) {
    return only(growatt::protocol);
  }
  return is_read(request, Function::read_holding, 0, 0xFFFF) ? holding_read_clue(request) : Clue{};
}

}  // namespace

std::optional<Clue> clue_from(ByteView request) {
  if (const std::optional<AsciiFrame> frame = parse_ascii_request(request)) {
    return asks_pylon_master(*frame) ? std::optional{ascii_clue(*frame)} : std::nullopt;
  }
  const std::optional<ModbusRequest> modbus_request = parse_modbus_request(request);
  return modbus_request ? modbus_clue(*modbus_request) : std::nullopt;
}

}  // namespace cabinetd::rs485

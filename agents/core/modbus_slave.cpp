#include "agents/core/modbus_slave.hpp"

namespace cabinetd::firmware {
namespace {

using modbus::Exception;
using modbus::Function;
namespace reg = native::reg;

struct Range {
  std::uint16_t first = 0;
  std::uint16_t count = 0;

  /// Past 0xFFFF it stays there, where no register is.
  [[nodiscard]] std::uint16_t at(std::size_t index) const {
    return saturate<std::uint16_t>(first + index);
  }
  [[nodiscard]] bool has(std::uint16_t number) const {
    return number >= first && number - first < count;
  }
};

Range range_at(ByteView frame, std::size_t offset) {
  return {big_endian_u16(frame, offset), big_endian_u16(frame, offset + 2)};
}

}  // namespace

struct ModbusSlave::Request {
  std::uint8_t address = 0;
  Function function = Function::read_holding;
  std::optional<Range> read;
  std::optional<Range> written;
  ByteView values;

  /// The value written to a register.
  [[nodiscard]] std::uint16_t word(std::size_t number) const {
    return big_endian_u16(values, 2 * (number - written->first));
  }
  [[nodiscard]] std::uint32_t double_word(std::size_t number) const {
    return join_words(word(number), word(number + 1));
  }
  [[nodiscard]] bool counts_are_good() const {
    return (!read || (read->count >= 1 && read->count <= modbus::most_registers_read)) &&
           (!written || (written->count >= 1 && values.size() == std::size_t{2} * written->count));
  }
};

ModbusSlave::Outcome ModbusSlave::answer(ByteView frame) {
  const std::optional<Request> request = parse(frame);
  if (!request) {
    return {};
  }
  if (request->address == modbus::broadcast_address) {
    return {.addressed = obey_broadcast(*request)};
  }
  if (request->address == native::attention_address) {
    return {.reply = answer_attention(*request)};
  }
  if (request->address == native::enrolment_address &&
      request->function == Function::write_and_read) {
    if (request->written->first == reg::search_token) {
      return {.reply = answer_search(*request)};
    }
    const ByteView reply = answer_claim(*request);
    return {.reply = reply, .addressed = !reply.empty()};
  }
  const std::uint8_t own = node_.address();
  if (node_.parked() ||
      request->address != (own == native::no_address ? native::enrolment_address : own)) {
    return {};
  }
  return {.reply = serve(*request), .addressed = true};
}

/// None for a frame that has not the length of a request, such as another pack's reply.
std::optional<ModbusSlave::Request> ModbusSlave::parse(ByteView frame) {
  const ByteView body = frame.first(frame.size() - 2);
  Request request{.address = body[0], .function = static_cast<Function>(body[1])};
  const auto ends_in_values_at = [&](std::size_t offset) {
    return body.size() >= offset && body.size() == offset + body[offset - 1];
  };
  switch (request.function) {
    case Function::read_holding:
    case Function::read_input:
      if (body.size() != 6) {
        return std::nullopt;
      }
      request.read = range_at(body, 2);
      return request;
    case Function::write_one:
      if (body.size() != 6) {
        return std::nullopt;
      }
      request.written = Range{big_endian_u16(body, 2), 1};
      request.values = body.subspan(4);
      return request;
    case Function::write_many:
      if (!ends_in_values_at(7)) {
        return std::nullopt;
      }
      request.written = range_at(body, 2);
      request.values = body.subspan(7);
      return request;
    case Function::write_and_read:
      if (!ends_in_values_at(11)) {
        return std::nullopt;
      }
      request.read = range_at(body, 2);
      request.written = range_at(body, 6);
      request.values = body.subspan(11);
      return request;
  }
  return (body[1] & modbus::exception_flag) == 0 ? std::optional{request} : std::nullopt;
}

std::optional<Exception> ModbusSlave::refusal(const Request& request) const {
  if (!request.read && !request.written) {
    return Exception::illegal_function;
  }
  if (!request.counts_are_good()) {
    return Exception::illegal_value;
  }
  for (std::size_t index = 0; request.read && index < request.read->count; ++index) {
    if (!registers_.read(request.read->at(index))) {
      return Exception::illegal_address;
    }
  }
  return request.written ? registers_.refusal({request.written->first, request.values})
                         : std::nullopt;
}

ByteView ModbusSlave::serve(const Request& request) {
  const auto function = static_cast<std::uint8_t>(request.function);
  if (const auto exception = refusal(request)) {
    begin_reply(request.address, function | modbus::exception_flag);
    put_byte(static_cast<std::uint8_t>(*exception));
    return finish_reply();
  }
  if (request.written) {
    write(request);
  }
  if (request.read) {
    return reply_to_read(request);
  }
  const Range written = *request.written;
  begin_reply(request.address, function);
  put_word(written.first);
  put_word(request.function == Function::write_one ? request.word(written.first) : written.count);
  return finish_reply();
}

bool ModbusSlave::obey_broadcast(const Request& request) {
  if (request.read || refusal(request) || !Range{reg::hold, 3}.has(request.written->first)) {
    return false;
  }
  write(request);
  return request.written->first != reg::clock;  // The time alone keeps no hold up.
}

ByteView ModbusSlave::answer_attention(const Request& request) {
  if (request.written || !request.read || request.read->count != 1 || node_.parked() ||
      node_.address() == native::no_address) {
    return {};
  }
  const PerDirection<bool> fallen = node_.attention;
  const std::uint16_t asked = request.read->first;
  const bool concerned = (asked == reg::attention_any && (fallen.charge || fallen.discharge)) ||
                         (asked == reg::attention_discharge && fallen.discharge);
  if (!concerned) {
    return {};
  }
  begin_reply(request.address, static_cast<std::uint8_t>(request.function));
  put_byte(2);
  put_word(join_bytes(node_.address(), low_byte(*registers_.read(reg::flags))));
  return finish_reply();
}

ByteView ModbusSlave::answer_search(const Request& request) {
  constexpr std::size_t words_before_prefix = reg::search_prefix - reg::search_token;
  if (!request.counts_are_good() || request.written->count < words_before_prefix ||
      request.read->first != reg::identity_version || refusal({.read = request.read})) {
    return {};
  }
  const std::uint32_t token = request.double_word(reg::search_token);
  const std::uint16_t control = request.word(reg::search_control);
  native::KeyPrefix prefix{.bits = low_byte(control)};
  const std::size_t words = request.written->count - words_before_prefix;
  if (token == 0 || words < prefix.word_count() || words > prefix.words.size()) {
    return {};
  }
  for (std::size_t index = 0; index < words; ++index) {
    prefix.words[index] = request.word(reg::search_prefix + index);
  }
  const bool ignore_chain = (control & native::search_ignores_chain) != 0;
  return node_.hear_search(token, prefix, ignore_chain) ? reply_to_read(request) : ByteView{};
}

ByteView ModbusSlave::answer_claim(const Request& request) {
  if (!request.counts_are_good() || request.written->first != reg::claim_token ||
      request.written->count != reg::claim_address - reg::claim_token + 1 ||
      refusal({.read = request.read})) {
    return {};
  }
  const std::uint32_t token = request.double_word(reg::claim_token);
  const std::uint16_t address = request.word(reg::claim_address);
  if (token == 0 || address > native::highest_pack_address) {
    return {};
  }
  native::UniqueId id{};
  for (std::size_t index = 0; index < id.size(); ++index) {
    id[index] = request.word(reg::claim_id + index);
  }
  return node_.hear_claim(token, id, low_byte(address)) ? reply_to_read(request) : ByteView{};
}

void ModbusSlave::write(const Request& request) {
  registers_.write({request.written->first, request.values});
}

ByteView ModbusSlave::reply_to_read(const Request& request) {
  const Range range = *request.read;
  begin_reply(request.address, static_cast<std::uint8_t>(request.function));
  put_byte(static_cast<std::uint8_t>(2 * range.count));
  for (std::size_t index = 0; index < range.count; ++index) {
    put_word(*registers_.read(range.at(index)));
  }
  if (range.has(reg::flags)) {
    node_.attention = {};
  }
  return finish_reply();
}

void ModbusSlave::begin_reply(std::uint8_t address, std::uint8_t function) {
  reply_size_ = 0;
  put_byte(address);
  put_byte(function);
}

void ModbusSlave::put_byte(std::uint8_t byte) { reply_[reply_size_++] = byte; }

void ModbusSlave::put_word(std::uint16_t word) {
  put_byte(high_byte(word));
  put_byte(low_byte(word));
}

ByteView ModbusSlave::finish_reply() {
  const std::uint16_t crc = modbus::crc16({reply_.data(), reply_size_});
  put_byte(low_byte(crc));
  put_byte(high_byte(crc));
  return {reply_.data(), reply_size_};
}

}  // namespace cabinetd::firmware

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "agents/sim/demo/inverter.hpp"
#include "protocols/framing/ascii_frame.hpp"
#include "protocols/framing/modbus_rtu.hpp"

namespace cabinetd::sim::demo {
namespace {

using namespace std::chrono_literals;

/// The data of a reply, addressed as its protocol's table does: by byte, or by register.
struct Data {
  ByteView bytes;
  std::size_t first_register = 0;

  [[nodiscard]] std::uint16_t at_byte(std::size_t offset) const {
    return big_endian_u16(bytes, offset);
  }
  std::uint16_t operator[](std::size_t number) const {
    return at_byte(2 * (number - first_register));
  }
};

double as_signed(std::uint16_t word) { return static_cast<std::int16_t>(word); }
bool has_bit(std::uint16_t word, int bit) { return (word >> bit & 1) != 0; }

struct Question {
  Bytes request;
  std::size_t header_bytes = 0;  ///< Before the data of a Modbus reply. 0 for Pylontech's text.
  std::size_t data_bytes = 0;
  std::size_t first_register = 0;
  void (*read)(const Data&, Heard&) = nullptr;
  bool brings_limits = false;
};

Question pylon(std::uint8_t command, std::size_t data_bytes, void (*read)(const Data&, Heard&)) {
  return {.request = encode(AsciiFrame{.address = 2, .code = command}),
          .data_bytes = data_bytes,
          .read = read};
}

Question registers(std::uint8_t address, std::uint8_t function, std::uint16_t first,
                   std::uint8_t count, void (*read)(const Data&, Heard&)) {
  return {
      .request = modbus::with_crc({address, function, high_byte(first), low_byte(first), 0, count}),
      .header_bytes = 3,
      .data_bytes = std::size_t{2} * count,
      .first_register = first,
      .read = read};
}

/// Voltronic's replies have a length of two bytes.
Question voltronic(std::uint16_t first, std::uint8_t count, void (*read)(const Data&, Heard&)) {
  Question question = registers(1, 3, first, count, read);
  question.header_bytes = 4;
  return question;
}

Question for_limits(Question question) {
  question.brings_limits = true;
  return question;
}

void read_pylon_measurements(const Data& data, Heard& heard) {
  heard.voltage_v = data.at_byte(0) / 1000.0;
  heard.current_a = as_signed(data.at_byte(2)) / 100;
  heard.soc_pct = data.bytes[4];
}

void read_pylon_alarms(const Data& data, Heard& heard) { heard.alarm = data.at_byte(2) != 0; }

void read_pylon_limits(const Data& data, Heard& heard) {
  heard.voltage_limit_v = {data.at_byte(0) / 1000.0, data.at_byte(2) / 1000.0};
  heard.current_limit_a = {data.at_byte(4) / 10.0, data.at_byte(6) / 10.0};
  heard.enabled = {has_bit(data.bytes[8], 7), has_bit(data.bytes[8], 6)};
}

void read_smk_gt(const Data& data, Heard& heard) {
  heard.enabled = {has_bit(data[0x13], 6), has_bit(data[0x13], 5)};
  heard.soc_pct = data[0x15];
  heard.voltage_v = data[0x16] / 100.0;
  heard.current_a = as_signed(data[0x17]) / 100;
  heard.full_ah = as_signed(data[0x1B]) / 100;
  heard.voltage_limit_v.charge = data[0x21] / 100.0;
  heard.current_limit_a = {as_signed(data[0x19]) / 100, as_signed(data[0x23]) / 100};
}

void read_growatt(const Data& data, Heard& heard) {
  read_smk_gt(data, heard);
  heard.alarm = data[0x14] != 0;
}

void read_pace(const Data& data, Heard& heard) {
  heard.current_a = as_signed(data[0]) / 100;
  heard.voltage_v = data[1] / 100.0;
  heard.soc_pct = data[2];
  heard.full_ah = data[5] / 100.0;
  heard.alarm = data[10] != 0 || (data[11] & 0x3F) != 0;
  heard.enabled = {has_bit(data[11], 10), has_bit(data[11], 11)};
  heard.voltage_limit_v.charge = data[37] / 10.0;
  heard.current_limit_a = {data[38] / 10.0, data[39] / 10.0};
}

void read_voltronic_measurements(const Data& data, Heard& heard) {
  heard.current_a = (data[0x30] - data[0x31]) / 10.0;
  heard.voltage_v = data[0x32] / 10.0;
  heard.soc_pct = data[0x33];
  heard.full_ah = join_words(data[0x34], data[0x35]) / 1000.0;
  heard.packs = data[0x36];
  heard.alarm = (data[0x39] | data[0x3A] | data[0x3B] | data[0x3C]) != 0;
}

void read_voltronic_limits(const Data& data, Heard& heard) {
  heard.voltage_limit_v = {data[0x70] / 10.0, data[0x71] / 10.0};
  heard.current_limit_a = {data[0x72] / 10.0, data[0x73] / 10.0};
  heard.enabled = {has_bit(data[0x74], 7), has_bit(data[0x74], 6)};
}

void read_epever_measurements(const Data& data, Heard& heard) {
  heard.voltage_v = data[0x3101] / 100.0;
  heard.current_a = as_signed(data[0x3102]) / 100;
  heard.full_ah = data[0x3105];
  heard.soc_pct = data[0x3106];
  heard.alarm = has_bit(data[0x3127], 2) || has_bit(data[0x3127], 3);
  heard.enabled = {!has_bit(data[0x3127], 15), !has_bit(data[0x3127], 14)};  // These say "stop".
}

void read_epever_limits(const Data& data, Heard& heard) {
  heard.voltage_limit_v = {data[0x9002] / 100.0, data[0x9001] / 100.0};
  heard.current_limit_a = {data[0x9005] / 100.0, data[0x9007] / 100.0};
}

std::map<std::string_view, std::vector<Question>> questions_by_protocol() {
  return {
      {"pylon-rs485",
       {pylon(0x61, 49, read_pylon_measurements), pylon(0x62, 4, read_pylon_alarms),
        for_limits(pylon(0x63, 9, read_pylon_limits))}},
      {"growatt-rs485", {for_limits(registers(1, 3, 0x13, 17, read_growatt))}},
      {"smk-gt-rs485", {for_limits(registers(1, 3, 0x13, 17, read_smk_gt))}},
      {"pace-rs485", {for_limits(registers(1, 3, 0, 40, read_pace))}},
      {"voltronic-rs485",
       {voltronic(0x30, 13, read_voltronic_measurements),
        for_limits(voltronic(0x70, 5, read_voltronic_limits))}},
      {"epever-rs485",
       {registers(4, 4, 0x3100, 40, read_epever_measurements),
        for_limits(registers(4, 3, 0x9000, 21, read_epever_limits))}},
  };
}

/// Empty until `reply` is a whole, undamaged answer to `question`.
std::optional<Bytes> data_in(ByteView reply, const Question& question) {
  if (question.header_bytes == 0) {
    const std::optional<AsciiFrame> frame = decode_ascii_frame(reply);
    const bool fits = frame && frame->code == 0 && frame->info.size() == question.data_bytes;
    return fits ? std::optional{frame->info} : std::nullopt;
  }
  if (reply.size() != question.header_bytes + question.data_bytes + 2 ||
      !modbus::ends_in_good_crc(reply)) {
    return std::nullopt;
  }
  const ByteView data = reply.subspan(question.header_bytes, question.data_bytes);
  return Bytes{data.begin(), data.end()};
}

class Rs485Inverter final : public InverterPort {
 public:
  explicit Rs485Inverter(std::vector<Question> questions) : questions_{std::move(questions)} {}

  Bytes exchange(ByteView received, Instant now) override {
    reply_.insert(reply_.end(), received.begin(), received.end());
    if (asked_ != nullptr) {
      take_reply(now);
    }
    if (now < next_question_at_) {
      return {};
    }
    asked_ = &questions_[turn_++ % questions_.size()];
    reply_.clear();
    next_question_at_ = now + patience;
    return asked_->request;
  }

 private:
  static constexpr Duration pause = 250ms;
  static constexpr Duration patience = 750ms;

  void take_reply(Instant now) {
    if (const std::optional<Bytes> data = data_in(reply_, *asked_)) {
      asked_->read({*data, asked_->first_register}, heard_);
      ++heard_.messages;
      if (asked_->brings_limits) {
        heard_.limits_at = now;
      }
      asked_ = nullptr;
      next_question_at_ = now + pause;
    }
  }

  std::vector<Question> questions_;
  std::size_t turn_ = 0;
  const Question* asked_ = nullptr;
  Bytes reply_;
  Instant next_question_at_;
};

}  // namespace

std::unique_ptr<InverterPort> make_rs485_inverter(std::string_view protocol) {
  auto questions = questions_by_protocol().extract(protocol);
  return questions ? std::make_unique<Rs485Inverter>(std::move(questions.mapped())) : nullptr;
}

}  // namespace cabinetd::sim::demo

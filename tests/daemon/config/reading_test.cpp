#include <random>

#include <fmt/core.h>
#include <sys/stat.h>

#include "tests/daemon/config/files.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {
namespace {

using Reading = ConfigFiles;

const std::string clean = lfp_battery + "  max_charge_current_a: 400\n" + one_bus +
                          "inverters:\n  - brand: deye\n    can: can0\n";

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string repeated(std::string_view text, std::size_t times) {
  return replaced(std::string(times, '*'), "*", text);
}

/// UTF-16 or UTF-32, with `clean`'s brand in Chinese.
std::string wide(std::size_t width, bool big_endian, bool marked) {
  std::u16string text = marked ? u"\uFEFF" : u"";
  text.append(clean.begin(), clean.end());
  text.replace(text.find(u"deye"), 4, u"德业");
  std::string bytes;
  for (const std::uint32_t unit : text) {
    for (std::size_t byte = 0; byte < width; ++byte) {
      bytes += static_cast<char>(unit >> (8 * (big_endian ? width - 1 - byte : byte)));
    }
  }
  return bytes;
}

TEST_F(Reading, AFileAsPeopleSaveItReadsLikeACleanOne) {
  const Config expected = load(clean);
  const std::string json = R"({
  "battery": {
    "chemistry":"lfp", "cells": 16,
    "max_charge_current_a": 400
  },
  "buses": [{"port": "rack", "protocol": "native"}],
  "inverters": [{"brand": "\u5fb7\u4e1a", "can": "can0"}]
})";
  for (const std::string& text : {
           "\xEF\xBB\xBF" + clean,
           replaced(clean, "\n", "\r\n"),
           replaced(clean, "\n", "\r"),
           replaced(clean, "\n", " \t\n\t\n\t# note\n"),
           replaced(clean, "\n", "  # \xB5\xE7\xB3\xD8 \x81\x5B\x81\x5C\n"),  // GBK
           replaced(clean, "deye", "DEYE"),
           replaced(clean, "cells", "Cells"),
           clean.substr(0, clean.size() - 1),
           "%YAML 1.2\n---\n" + clean + "...\n",
           "---\n" + clean + "---\n",
           json,
           replaced(json, "  ", "\t"),
       }) {
    EXPECT_EQ(load(text), expected) << text;
  }
  for (const std::size_t width : {2U, 4U}) {
    for (const bool big_endian : {false, true}) {
      EXPECT_EQ(load(wide(width, big_endian, true)), expected);
      EXPECT_EQ(load(wide(width, big_endian, false)), expected);
    }
  }
}

TEST_F(Reading, AMappingMayBorrowAnothersKeys) {
  const Config config = load(lfp_battery + R"(
buses:
  - &rack {port: a, protocol: pace, pack_max_charge_current_a: 50}
  - {port: b, <<: *rack}
)");
  BusConfig expected = config.buses.at(0);
  expected.port = folder / "b";
  EXPECT_EQ(config.buses.at(1), expected);
}

TEST_F(Reading, DamageIsNamedWithItsLine) {
  expect_all_refused({
      {"", "1: the file is empty"},
      {"# only a comment\n", "1: the file is empty"},
      {replaced(clean, "  cells", "\tcells"), "3: this line is indented with a tab"},
      {replaced(replaced(clean, "\n", "\r\n"), "  cells", " \tcells"),
       "3: this line is indented with a tab"},
      {replaced(clean, "  cells", "\u00A0\u00A0cells"), "3: this line is indented with a no-break"},
      {replaced(clean, "cells: ", "cells:\u00A0"), "3: a no-break or full-width space follows"},
      {"```yaml\n" + clean + "```\n", "1: this line is a Markdown fence"},
      {replaced(clean, "  cells", " cells"), "3: not valid YAML"},
      {replaced(clean, "deye", "\xB5\xC2\xD2\xB5"), "9: this line is not UTF-8"},
      {replaced(clean, "rack", "\"rack"), "6: a quote is never closed"},
      {replaced(clean, "rack", "'rack"), "6: a quote is never closed"},
      {replaced(clean, "rack", "[rack"), "6: a comma or a closing bracket is missing"},
      {replaced(clean, "rack", "\"ra\\0ck\""), "6: port must be one line of text"},
      {replaced(clean, "400", "!!binary 400"), "4: a tag means nothing"},
      {replaced(clean, "400", "400\n  MAX_charge_current_a: 4"),
       "5: repeated key \"max_charge_current_a\": it is also on line 4"},
      {wide(2, false, true) + "x", "11: the file starts as UTF-16LE"},
  });
  expect_all_refused(
      {
          {std::string(9, '\0'), "11: control character 0x00"},
          {"battery: {}", "11: repeated key \"battery\""},
          {"---\nstate_dir: a", "12: a second document"},
          {"[a]: b", "11: a key must be a name"},
          {"http: &self [*self]", "11: this alias is within its own anchor"},
          {"http: *nothing", "11: not valid YAML"},
      },
      clean);
  expect_refused({"{},", "1: stray text"});
}

TEST_F(Reading, RunawayFilesAreRefused) {
  std::string laughs = "a0: &a0 [x, x]\n";
  std::string chain = laughs;
  for (int level = 1; level < 40; ++level) {
    laughs +=
        fmt::format("a{0}: &a{0} [{1}]\n", level, repeated(fmt::format("*a{},", level - 1), 9));
    chain += fmt::format("a{0}: &a{0} [*a{1}]\n", level, level - 1);
  }
  expect_all_refused({
      {clean + std::string(1024 * 1024, '#'), "1: cannot read this file: it is larger than 1 MiB"},
      {std::string(500'000, '['), "1: lists and mappings are nested too deeply"},
      {repeated("- ", 5000), "1: lists and mappings are nested too deeply"},
      {chain, "16: lists and mappings are nested too deeply"},
      {laughs, "5: too many values"},
      {"a: &a " + std::string(100'000, 'x') + "\nb: [" + repeated("*a,", 99) + "]",
       "2: too many values"},
  });
}

TEST_F(Reading, OnlyARegularFileIsOpened) {
  ASSERT_EQ(mkfifo((folder / "pipe").c_str(), 0600), 0);
  for (const auto& [file, cause] : std::vector<std::pair<std::string, std::string>>{
           {folder / "absent", "No such file or directory"},
           {folder, "it is a folder"},
           {folder / "pipe", "it is a device or a pipe, not a regular file"},
           {"/dev/zero", "it is a device or a pipe, not a regular file"},
       }) {
    EXPECT_EQ(error_from(file), fmt::format("{}:1: cannot read this file: {}", file, cause));
  }
}

TEST_F(Reading, ASlipOfTheKeyboardNeverLosesTheCeiling) {
  constexpr std::string_view keys = " \t\n:-,[]{}&*!|>'\"?%@\\x\xFF";
  std::mt19937 random{1};
  const std::size_t value_at = clean.find("400");
  for (int round = 0; round < 200; ++round) {
    std::string text = clean;
    const std::size_t at = random() % text.size();
    if (at >= value_at && at < value_at + 3) {
      continue;
    }
    text.replace(at, random() % 2, 1, keys[random() % keys.size()]);
    try {
      EXPECT_EQ(load(text).battery.ceiling.charge, 400_A) << text;
    } catch (const ConfigError& error) {
      EXPECT_TRUE(std::string_view{error.what()}.starts_with((folder / "c.yaml:").string()))
          << error.what();
    }
  }
}

}  // namespace
}  // namespace cabinetd::testing

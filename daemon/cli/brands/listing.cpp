#include "daemon/cli/brands/listing.hpp"

#include <stdexcept>

#include <boost/json/value.hpp>
#include <fmt/format.h>

#include "daemon/config/brands.hpp"
#include "daemon/http/json_text.hpp"

namespace cabinetd::cli {
namespace {

namespace json = boost::json;

constexpr std::array wires{Wire::can, Wire::rs485};

/// The rest of the configuration is not checked: a wrong brand in it is why people ask.
BrandTable table_for(const std::filesystem::path& config_file) {
  std::optional<yaml::Value> brands_file;
  std::error_code ignored;
  if (config_file != default_config_path || exists(config_file, ignored)) {
    try {
      brands_file = yaml::Value::from_file(config_file).peek("brands_file");
    } catch (const ConfigError& error) {
      fmt::print(stderr, "{}\nOnly the built-in brands are listed.\n", error.what());
    }
  }
  BrandTable table = BrandTable::built_in();
  if (brands_file) {
    table.add_file_named_by(*brands_file);
  }
  return table;
}

std::string_view protocol_of(const BrandLink& link) {
  return link.dialect.protocol.empty() ? automatic : link.dialect.protocol;
}

json::value json_of(const std::optional<BrandLink>& link) {
  if (!link) {
    return nullptr;
  }
  json::object quirks;
  for (const auto& [key, quirk] : unusual_quirks(link->dialect.quirks)) {
    quirks[key] = std::visit([](const auto& value) { return json::value(value); }, quirk);
  }
  return {
      {"protocol", protocol_of(*link)},
      {"alternative", text_or_null(link->alternative)},
      {"baud", link->baud ? json::value(*link->baud) : json::value{}},
      {"quirks", quirks},
      {"evidence", link->evidence},
      {"setting", text_or_null(link->setting)},
      {"pins", text_or_null(link->pins)},
      {"notes", text_or_null(link->notes)},
  };
}

std::string as_json(const std::vector<Brand>& brands) {
  json::array entries;
  for (const Brand& brand : brands) {
    entries.emplace_back(json::object{
        {"name", brand.name},
        {"aliases", json::array(brand.aliases.begin(), brand.aliases.end())},
        {"can", json_of(brand.can)},
        {"rs485", json_of(brand.rs485)},
    });
  }
  return json_text(entries) + '\n';
}

/// What an installer needs beyond the protocol, a sentence each.
std::vector<std::string> advice_for(const BrandLink& link) {
  std::vector<std::string> advice;
  if (!link.setting.empty()) {
    advice.push_back(fmt::format("On the inverter: {}.", link.setting));
  }
  if (!link.pins.empty()) {
    advice.push_back(fmt::format("Its RJ45 pins: {}.", link.pins));
  }
  if (link.baud) {
    advice.push_back(fmt::format("Sets `baud: {}`.", *link.baud));
  }
  for (const auto& [key, quirk] : unusual_quirks(link.dialect.quirks)) {
    const auto text = std::visit([](const auto& value) { return fmt::to_string(value); }, quirk);
    advice.push_back(fmt::format("Sets `{}: {}`.", key, text));
  }
  if (!link.alternative.empty()) {
    advice.push_back(fmt::format("Also takes `protocol: {}`.", link.alternative));
  }
  if (!link.notes.empty()) {
    advice.push_back(link.notes);
  }
  return advice;
}

std::string markdown_cell(const std::vector<std::string>& parts, std::string_view between) {
  std::string cell;
  for (const char character : fmt::to_string(fmt::join(parts, between))) {
    cell += character == '|' ? "\\|" : std::string{character};
  }
  return cell;
}

std::string as_markdown(const std::vector<Brand>& brands) {
  std::string text =
      "| Brand | Aliases | Link | Protocol | Evidence | Notes |\n"
      "| --- | --- | --- | --- | --- | --- |\n";
  for (const Brand& brand : brands) {
    for (const Wire wire : wires) {
      if (const auto& link = brand.on(wire)) {
        text += fmt::format("| `{}` | {} | {} | `{}` | {} | {} |\n", brand.name,
                            markdown_cell(brand.aliases, ", "), name_of(wire), protocol_of(*link),
                            link->evidence, markdown_cell(advice_for(*link), " "));
      }
    }
  }
  return text;
}

std::string as_summary(const std::vector<Brand>& brands) {
  std::string text;
  const auto add_row = [&](const auto&... cells) {
    const std::string row = fmt::format("{:11} {:13} {:16} {}", cells...);
    text += row.substr(0, row.find_last_not_of(' ') + 1) + '\n';
  };
  add_row("BRAND", "CAN", "RS485", "ALIASES");
  for (const Brand& brand : brands) {
    add_row(brand.name, brand.can ? protocol_of(*brand.can) : "-",
            brand.rs485 ? protocol_of(*brand.rs485) : "-",
            fmt::to_string(fmt::join(brand.aliases, ", ")));
  }
  return text +
         "\n`brand: auto` recognises the inverter from its traffic.\n"
         "`cabinetctl brands NAME` gives a brand's settings, pins and evidence.\n";
}

std::string as_details(const Brand& brand) {
  std::string text = brand.name;
  if (!brand.aliases.empty()) {
    text += fmt::format(" ({})", fmt::join(brand.aliases, ", "));
  }
  text += '\n';
  for (const Wire wire : wires) {
    if (const auto& link = brand.on(wire)) {
      text += fmt::format("\n{}: {}\n  Evidence: {}.\n", name_of(wire), protocol_of(*link),
                          link->evidence);
      for (const std::string& sentence : advice_for(*link)) {
        text += fmt::format("  {}\n", sentence);
      }
    }
  }
  return text;
}

}  // namespace

std::string list_brands(const BrandQuery& query, const std::filesystem::path& config_file) {
  const BrandTable table = table_for(config_file);
  std::vector<Brand> brands = table.all();
  if (lower_case(query.name) == automatic) {
    throw std::invalid_argument{
        "\"auto\" has no entry: it makes cabinetd recognise the inverter from its traffic"};
  }
  if (!query.name.empty()) {
    const Brand* brand = table.find(query.name);
    if (brand == nullptr) {
      throw std::invalid_argument{table.unknown(query.name)};
    }
    brands = {*brand};
  }
  if (query.json) {
    return as_json(brands);
  }
  if (query.markdown) {
    return as_markdown(brands);
  }
  return query.name.empty() ? as_summary(brands) : as_details(brands.front());
}

}  // namespace cabinetd::cli

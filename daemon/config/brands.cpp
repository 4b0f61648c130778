#include "daemon/config/brands.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/config/devices.hpp"

namespace cabinetd {
namespace {

constexpr int table_format = 1;

constexpr std::string_view built_in_table =
#include "brands.yaml.inc"
    ;

std::optional<BrandLink> read_link(yaml::Mapping& brand_keys, Wire wire) {
  const auto section = brand_keys.optional(name_of(wire));
  if (!section) {
    return std::nullopt;
  }
  BrandLink link;
  section->mapping([&](yaml::Mapping& keys) {
    link.dialect.protocol = read_inverter_protocol(keys.required("protocol"), wire);
    read_quirks(keys, wire, link.dialect);
    if (const auto value = wire == Wire::rs485 ? keys.optional("baud") : std::nullopt) {
      link.baud = read_baud(*value);
    }
    if (const auto value = keys.optional("alternative")) {
      link.alternative = read_inverter_protocol(*value, wire);
    }
    const Names kinds{"recording", "vendor-document", "field-report", "enjie-table", "unverified"};
    const auto evidence = keys.optional("evidence");
    link.evidence = evidence ? kinds[evidence->choice("evidence", kinds)] : kinds.back();

    const auto text = [&](std::string_view key) {
      const auto value = keys.optional(key);
      return value ? value->text() : std::string{};
    };
    link.setting = text("setting");
    link.pins = text("pins");
    link.notes = text("notes");
  });
  return link;
}

}  // namespace

BrandTable BrandTable::built_in() {
  BrandTable table;
  table.add(yaml::Value::from_text(built_in_table, "brands.yaml"));
  return table;
}

void BrandTable::add_file_named_by(const yaml::Value& path) {
  const auto file = path.path();
  if (std::error_code error; !exists(file, error)) {
    path.fail(fmt::format("cannot find the brands file {}", file.string()));
  }
  add(yaml::Value::from_file(file));
}

void BrandTable::add(const yaml::Value& table) {
  table.mapping([&](yaml::Mapping& keys) {
    const auto format = keys.required("format");
    if (const int given = format.integer(1, 1000); given != table_format) {
      format.fail(
          fmt::format("this version of cabinetd reads format {}, not {}", table_format, given));
    }
    std::vector<std::string> names_in_table;
    for (const auto& entry : keys.required("brands").list()) {
      entry.mapping([&](yaml::Mapping& brand_keys) { add_brand(brand_keys, names_in_table); });
      if (!brands_.back().can && !brands_.back().rs485) {
        entry.fail("a brand needs \"can\", \"rs485\" or both");
      }
    }
  });
  std::ranges::sort(brands_, {}, &Brand::name);
}

void BrandTable::add_brand(yaml::Mapping& keys, std::vector<std::string>& names_in_table) {
  const auto name = keys.required("name");
  Brand brand{.name = lower_case(name.text())};
  const auto claim = [&](const yaml::Value& value) {
    const std::string text = lower_case(value.text());
    if (text == automatic) {
      value.fail("\"auto\" cannot name a brand");
    }
    if (std::ranges::find(names_in_table, text) != names_in_table.end()) {
      value.fail(fmt::format("the name {} is used twice", in_quotes(text)));
    }
    names_in_table.push_back(text);
    // A later release may add any name, so the user's meaning of it wins.
    for (Brand& other : brands_) {
      std::erase_if(other.aliases, [&](const auto& alias) { return lower_case(alias) == text; });
    }
    if (const auto same = std::ranges::find(brands_, text, &Brand::name); same != brands_.end()) {
      std::ranges::move(same->aliases, std::back_inserter(brand.aliases));
      brands_.erase(same);
    }
    std::erase_if(brand.aliases, [&](const auto& alias) { return lower_case(alias) == text; });
  };
  claim(name);
  if (const auto aliases = keys.optional("aliases")) {
    for (const auto& alias : aliases->list()) {
      claim(alias);
      brand.aliases.push_back(alias.text());
    }
  }
  brand.can = read_link(keys, Wire::can);
  brand.rs485 = read_link(keys, Wire::rs485);
  brands_.push_back(std::move(brand));
}

const Brand* BrandTable::find(std::string_view name) const {
  const std::string wanted = lower_case(name);
  const auto found = std::ranges::find_if(brands_, [&](const Brand& brand) {
    return brand.name == wanted ||
           std::ranges::find(brand.aliases, wanted, lower_case) != brand.aliases.end();
  });
  return found == brands_.end() ? nullptr : &*found;
}

std::string BrandTable::unknown(std::string_view name) const {
  Names names{automatic};
  for (const Brand& brand : brands_) {
    names.emplace_back(brand.name);
    names.insert(names.end(), brand.aliases.begin(), brand.aliases.end());
  }
  const auto nearest = nearest_name(name, names);
  return fmt::format("unknown inverter brand {}.{} `cabinetctl brands` lists them.",
                     in_quotes(name),
                     nearest ? fmt::format(" Did you mean \"{}\"?", *nearest) : "");
}

}  // namespace cabinetd

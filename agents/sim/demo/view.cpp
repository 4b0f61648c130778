#include "agents/sim/demo/view.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

namespace cabinetd::sim::demo {
namespace {

constexpr std::size_t screen_columns = 100;

void append(Lines& lines, const Lines& more) {
  lines.insert(lines.end(), more.begin(), more.end());
}

std::string shown(Figure figure, int decimals, std::string_view unit) {
  if (!figure) {
    return "-   ";
  }
  const double scale = std::pow(10, decimals);
  const double rounded = std::round(*figure * scale) / scale + 0.0;  // The sum turns -0 into 0.
  return fmt::format("{:.{}f} {:<2}", rounded, decimals, unit);
}

std::string_view or_else(std::string_view text, std::string_view otherwise) {
  return text.empty() ? otherwise : text;
}

std::string bar(Figure soc_pct) {
  constexpr int width = 10;
  const auto filled = std::clamp<long>(std::lround(soc_pct.value_or(0) * width / 100), 0, width);
  return fmt::format("[{:.<{}}]", std::string(static_cast<std::size_t>(filled), '#'), width);
}

/// Some protocols count capacity in 16 bits of 10 mAh.
bool is_saturated(Figure capacity_ah) {
  const long count = std::lround(capacity_ah.value_or(0) * 100);
  return count == 0xFFFF || count == 0x7FFF;
}

Lines comparison(const Picture& picture) {
  const Status& ours = picture.status;
  const Heard& theirs = picture.heard;
  Lines lines;
  const auto words = [&](std::string_view name, std::string_view left, std::string_view right,
                         std::string_view note = "") {
    std::string line = fmt::format("{:<18}{:>12}{:>18}   {}", name, left, right, note);
    lines.push_back(line.erase(line.find_last_not_of(' ') + 1));
  };
  const auto row = [&](std::string_view name, Figure left, Figure right, int decimals,
                       std::string_view unit, std::string_view note = "") {
    const bool left_out = !right && theirs.limits_at && theirs.voltage_v;
    words(name, shown(left, decimals, unit), shown(right, decimals, unit),
          left_out ? "not part of this protocol" : note);
  };
  words("", "CABINET   ", "INVERTER HEARS   ");
  const bool as_one = picture.link == "RS485" && theirs.packs == 1 && ours.packs > 1;
  row("Packs online", ours.packs, theirs.packs, 0, "", as_one ? "sent as one large pack" : "");
  row("Voltage", ours.voltage_v, theirs.voltage_v, 2, "V");
  row("Current", ours.current_a, theirs.current_a, 1, "A");
  row("State of charge", ours.soc_pct, theirs.soc_pct, 1, "%");
  row("Capacity", ours.full_ah, theirs.full_ah, 0, "Ah",
      is_saturated(theirs.full_ah) ? "the most that this protocol can say" : "");
  for (const Direction direction : both_directions) {
    const std::string_view name = direction == Direction::charge ? "Charge" : "Discharge";
    row(fmt::format("{} to", name), ours.voltage_limit_v[direction],
        theirs.voltage_limit_v[direction], 1, "V");
    row(fmt::format("{} limit", name), ours.current_limit_a[direction],
        theirs.current_limit_a[direction], 1, "A", ours.reasons[direction]);
  }
  words("Alarms", ours.alarms.empty() ? "none   " : "yes   ",
        theirs.alarm ? "yes   " : (theirs.messages > 0 ? "none   " : "-   "),
        ours.warnings.empty() ? ours.alarms : ours.alarms + " warnings: " + ours.warnings);
  return lines;
}

std::string pack_row(const PackStatus& pack) {
  const auto range = [](const std::vector<double>& values, std::string_view unit) {
    return values.empty() ? ""
                          : fmt::format("{:.0f}-{:.0f} {}", std::ranges::min(values),
                                        std::ranges::max(values), unit);
  };
  return fmt::format("{:>4}  {:<24} {:>8} {:>8} {} {:>8} {:>12} {:>8}  {}", pack.address, pack.id,
                     shown(pack.voltage_v, 2, "V"), shown(pack.current_a, 1, "A"),
                     bar(pack.soc_pct), shown(pack.soc_pct, 1, "%"), range(pack.cells_mv, "mV"),
                     range(pack.temperatures_c, "C"),
                     pack.online ? or_else(pack.troubles, "ok") : "offline");
}

std::string day_line(const Picture& picture) {
  return fmt::format("{}, sun {:.1f} kW, house {:.1f} kW, battery {:+.1f} A ({})",
                     picture.scene.name, picture.scene.sun_kw, picture.scene.load_kw,
                     picture.draw.current_a + 0.0, picture.draw.why);
}

std::string addressing_line(const Picture& picture) {
  if (picture.all_online_after_s) {
    return fmt::format("{} blank packs took addresses and were online after {:.1f} s", pack_count,
                       *picture.all_online_after_s);
  }
  return fmt::format("{} of {} blank packs have taken an address", picture.status.pack_list.size(),
                     pack_count);
}

std::string link_words(const Picture& picture) {
  return fmt::format("{} on {} ({})", picture.brand, picture.link,
                     or_else(picture.status.protocol, "listening"));
}

Lines page_lines(const Picture& picture) {
  return {fmt::format("Web page: {}   To sign in there, first set a password:", picture.url),
          "  " + picture.password_command};
}

}  // namespace

Lines introduction(const Picture& picture) {
  Lines lines{
      fmt::format("cabinetd demo: {} simulated packs at {} times real speed, the real daemon, "
                  "and a simulated inverter",
                  pack_count, cell_speed)};
  append(lines, page_lines(picture));
  return lines;
}

Lines screen(const Picture& picture) {
  Lines lines{fmt::format("cabinetd demo   {:.0f} s   inverter: {}   Ctrl-C stops",
                          picture.elapsed_s, link_words(picture)),
              addressing_line(picture)};
  append(lines, page_lines(picture));
  lines.emplace_back();
  append(lines, comparison(picture));
  append(lines, {"", "Scene: " + day_line(picture),
                 fmt::format("PACK  {:<24} {:>7}  {:>7}  {:<21} {:>12} {:>8}", "UNIQUE ID",
                             "VOLTAGE", "CURRENT", "STATE OF CHARGE", "CELLS", "SENSORS")});
  const std::vector<PackStatus>& packs = picture.status.pack_list;
  for (std::size_t place = 0; place < pack_count; ++place) {
    lines.push_back(place < packs.size() ? pack_row(packs[place]) : "   -  no address yet");
  }
  if (!picture.last_logged.empty()) {
    lines.push_back("Log: " + picture.last_logged);
  }
  for (std::string& line : lines) {
    line.resize(std::min(line.size(), screen_columns));
  }
  return lines;
}

std::string progress_line(const Picture& picture) {
  const Heard& heard = picture.heard;
  const std::string packs = fmt::format("{:.0f} packs online", picture.status.packs.value_or(0));
  if (!heard.limits_at || !heard.voltage_v || !heard.soc_pct) {
    return packs + " | inverter has not heard the battery yet";
  }
  return fmt::format(
      "{} | inverter hears {:.2f} V, {:+.1f} A, {:.0f} %, limits +{:.0f}/-{:.0f} A | {}, {}", packs,
      *heard.voltage_v, heard.current_a.value(), *heard.soc_pct,
      heard.current_limit_a.charge.value(), heard.current_limit_a.discharge.value(),
      picture.scene.name, picture.draw.why);
}

Lines summary(const Picture& picture) {
  Lines lines{"",
              fmt::format("Summary after {:.0f} s", picture.elapsed_s),
              addressing_line(picture) + ".",
              fmt::format("The inverter, {}, heard {} messages.", link_words(picture),
                          picture.heard.messages),
              fmt::format("Last scene: {}.", day_line(picture)),
              ""};
  append(lines, comparison(picture));
  return lines;
}

}  // namespace cabinetd::sim::demo

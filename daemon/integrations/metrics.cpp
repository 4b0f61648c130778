#include "daemon/integrations/metrics.hpp"

#include <iterator>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "daemon/api/pack_json.hpp"

namespace cabinetd {
namespace {

/// Writes one family at a time. A family with no sample leaves no trace.
class Exposition {
 public:
  void family(std::string_view name, std::string_view help, std::string_view type = "gauge") {
    name_ = fmt::format("cabinetd_{}", name);
    heading_ = fmt::format("# HELP {0} {1}.\n# TYPE {0} {2}\n", name_, help, type);
  }

  template <typename Subject>
  void family(std::string_view prefix, const Measure<Subject>& measure) {
    family(fmt::format("{}{}{}", prefix, measure.name, measure.unit.metric_suffix), measure.title,
           measure.unit.kind == MeasureUnit::Kind::total ? "counter" : "gauge");
  }

  void sample(std::string_view labels, std::optional<double> value, double factor = 1) {
    if (!value) {
      return;
    }
    text_.append(std::exchange(heading_, {})).append(name_);
    if (!labels.empty()) {
      text_.append("{").append(labels).append("}");
    }
    // Fifteen digits hide the rounding error of the factor.
    fmt::format_to(std::back_inserter(text_), " {:.15g}\n", *value * factor);
  }

  std::string take() { return std::move(text_); }

 private:
  std::string name_;
  std::string heading_;
  std::string text_;
};

/// `labels` and one more.
std::string with_label(std::string labels, std::string_view name, std::string_view value) {
  labels.append(labels.empty() ? "" : ",").append(name).append("=\"");
  for (const char letter : value) {
    if (letter == '\\' || letter == '"' || letter == '\n') {
      labels += '\\';
    }
    labels += letter == '\n' ? 'n' : letter;
  }
  labels += '"';
  return labels;
}

void expose_cabinet(Exposition& out, const Observation& seen) {
  for (const auto& measure : cabinet_measures()) {
    out.family("", measure);
    out.sample("", measure.read(seen), measure.unit.to_base_unit);
  }
  out.family("charge_stage", "1 for the present stage of charging");
  for (const auto stage : {ChargeStage::bulk, ChargeStage::absorption, ChargeStage::floating}) {
    out.sample(with_label({}, "stage", name_of(stage)), stage == seen.decision().charge.stage);
  }
  const auto expose_all = [&](ConditionSet active) {
    for (const auto& [condition, name] : condition_names) {
      out.sample(with_label({}, "condition", name), active.has(condition));
    }
  };
  out.family("alarm", "1 while this fault of the whole cabinet holds");
  expose_all(seen.cabinet().alarms);
  out.family("warning", "1 while this warning holds");
  expose_all(seen.cabinet().warnings);
}

struct LabelledPack {
  const PackState& pack;
  std::string labels;
};

void expose_pack_conditions(Exposition& out, const std::string& labels, ConditionSet active) {
  for (const auto& [condition, name] : condition_names) {
    if (active.has(condition)) {
      out.sample(with_label(labels, "condition", name), 1);
    }
  }
}

void expose_cells(Exposition& out, std::span<const LabelledPack> packs) {
  out.family("cell_voltage_volts", "Voltage of one cell");
  for (const auto& [pack, labels] : packs) {
    int cell = 0;
    for (const Voltage voltage : live_reading(pack).cells) {
      out.sample(with_label(labels, "cell", std::to_string(++cell)), voltage.in(1_V));
    }
  }
  out.family("pack_temperature_celsius", "Temperature at one sensor");
  for (const auto& [pack, labels] : packs) {
    int number = 0;
    for (const SensorTemperature& sensor : live_reading(pack).temperatures) {
      out.sample(with_label(with_label(labels, "sensor", std::to_string(++number)), "role",
                            name_of(sensor.role)),
                 sensor.value.in(1_degC));
    }
  }
}

void expose_packs(Exposition& out, const Observation& seen) {
  std::vector<LabelledPack> packs;
  for (const PackState& pack : seen.decision().packs) {
    const auto place = fmt::format(R"(bus="{}",address="{}")", pack.place.bus, pack.place.address);
    packs.push_back({pack, with_label(place, "id", percent_escaped(pack.id))});
  }
  for (const auto& measure : pack_measures()) {
    out.family("pack_", measure);
    for (const auto& [pack, labels] : packs) {
      out.sample(labels, measure.read(pack), measure.unit.to_base_unit);
    }
  }
  out.family("pack_reading_age_seconds", "Time since the pack was last read");
  for (const auto& [pack, labels] : packs) {
    if (pack.reading) {
      out.sample(labels, in_seconds(seen.now - pack.read_at));
    }
  }
  out.family("pack_protection", "Present while this protection holds");
  for (const auto& [pack, labels] : packs) {
    expose_pack_conditions(out, labels, pack.protections());
  }
  out.family("pack_warning", "Present while this warning holds");
  for (const auto& [pack, labels] : packs) {
    expose_pack_conditions(out, labels, warnings_of(pack));
  }
  expose_cells(out, packs);
}

void expose_inverters(Exposition& out, std::span<const InverterStatus> links) {
  const auto each = [&](const auto& expose) {
    int number = 0;
    for (const InverterStatus& link : links) {
      expose(link, with_label({}, "inverter", std::to_string(++number)));
    }
  };
  out.family("inverter_info", "What an inverter link is");
  each([&](const InverterStatus& link, std::string labels) {
    labels = with_label(with_label(labels, "brand", link.brand), "device", link.device);
    out.sample(with_label(labels, "protocol", link.protocol.value_or("")), 1);
  });
  out.family("inverter_connected", "1 while the link's device is open and able to send");
  each([&](const InverterStatus& link, const std::string& labels) {
    out.sample(labels, link.connected);
  });
  out.family("inverter_heard", "1 if the inverter has spoken lately");
  each([&](const InverterStatus& link, const std::string& labels) {
    out.sample(labels, link.heard);
  });
  out.family("inverter_warning", "Present while this warning of the link holds");
  each([&](const InverterStatus& link, const std::string& labels) {
    for (const std::string& warning : link.warnings) {
      out.sample(with_label(labels, "warning", warning), 1);
    }
  });
}

}  // namespace

std::string metrics_text(const Observation& seen) {
  Exposition out;
  out.family("build_info", "The daemon's version");
  out.sample(with_label({}, "version", CABINETD_VERSION), 1);
  out.family("control_age_seconds", "Time since the last control step");
  out.sample("", in_seconds(seen.now - seen.cabinet().computed_at));
  if (seen.fresh()) {
    expose_cabinet(out, seen);
    expose_inverters(out, seen.status->inverters);
    expose_packs(out, seen);
  }
  return out.take();
}

}  // namespace cabinetd

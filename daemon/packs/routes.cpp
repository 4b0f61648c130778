#include "daemon/packs/routes.hpp"

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include <boost/json/value.hpp>
#include <fmt/format.h>

#include "daemon/api/registers.hpp"
#include "daemon/http/json_text.hpp"
#include "daemon/log/log.hpp"
#include "daemon/packs/parameter_plan.hpp"
#include "daemon/packs/power.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

json::array strings_json(const std::vector<std::string>& strings) {
  return json::array(strings.begin(), strings.end());
}

json::object parameter_json(const PackParameters& parameters, native::Parameter number) {
  json::object object{{"name", name_of(number)},
                      {"value", value_json(number, parameters.value(number))},
                      {"default", value_json(number, parameters.default_value(number))},
                      {"min", nullptr},
                      {"max", nullptr}};
  const native::UnitStyle style = style_of(unit_of(number));
  if (style.choices[0].empty()) {
    const auto [lowest, highest] = parameters.range(number);
    object["min"] = value_json(number, lowest);
    object["max"] = value_json(number, highest);
    object["decimals"] = style.decimals;
    return object;
  }
  json::array& choices = object["choices"].emplace_array();
  for (std::int32_t value = 0; const std::string_view choice : style.choices) {
    if (!choice.empty()) {
      choices.push_back(value_json(number, value++));
    }
  }
  return object;
}

/// The switches among `bits`, as in "charge, heater".
std::string forced_names(std::uint16_t bits) {
  std::vector<std::string_view> names;
  for (const auto& [bit, name] : {std::pair{native::force::charge, "charge"},
                                  {native::force::discharge, "discharge"},
                                  {native::force::limiter, "limiter"},
                                  {native::force::heater, "heater"}}) {
    if ((bits & bit) != 0) {
      names.emplace_back(name);
    }
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

/// Of a write that forces a pack's switches or puts it to sleep. Its text has no subject yet.
std::optional<Event> forcing_event(const native::Request& request) {
  const native::Registers& values = request.write_values;
  if (request.write_start == native::reg::command &&
      values == native::Registers{static_cast<std::uint16_t>(native::Command::sleep)}) {
    return Event{.kind = "sleep_ordered", .severity = Severity::warning, .text = "told to sleep"};
  }
  if (request.write_start != native::reg::force_on || values.size() != 3) {
    return std::nullopt;
  }
  const std::string on = forced_names(values[0]);
  const std::string off = forced_names(values[1]);
  if (values[2] == 0 || (on.empty() && off.empty())) {
    return Event{.kind = "forcing_ended", .text = "its switches were made automatic"};
  }
  return Event{.kind = "switches_forced",
               .severity = Severity::warning,
               .text = fmt::format("forced {}{}{} for {} s", on.empty() ? "" : on + " on",
                                   on.empty() || off.empty() ? "" : " and ",
                                   off.empty() ? "" : off + " off", values[2]),
               .details = {{"on", on}, {"off", off}, {"duration_s", std::to_string(values[2])}}};
}

/// Also tells the log, which is kept even when the history is not.
class LoggedEvents : public EventLog {
 public:
  explicit LoggedEvents(EventLog& events) : events_{events} {}

  void record(Event event) override {
    log::info("{}", event.text);
    events_.record(std::move(event));
  }

 private:
  EventLog& events_;
};

class PackRoutes {
 public:
  PackRoutes(ApiBackend& backend, EventLog& events) : backend_{backend}, events_{events} {}

  HttpResponse get_parameters(const Call& call) {
    // Each reading holds one of the server's few threads for seconds, and the page needs them too.
    std::unique_lock turn{strangers_turn_, std::defer_lock};
    if (!call.request.from_administrator && !turn.try_lock()) {
      throw Refusal{429,
                    "parameters are being read for another request; sign in, or try again shortly",
                    {{"Retry-After", "5"}}};
    }
    const PackParameters parameters{Pack{backend_, call.variable}};
    json::array all;
    for (const native::Parameter number : parameters.numbers()) {
      all.push_back(parameter_json(parameters, number));
    }
    return json_response(json::object{{"id", parameters.pack().id()},
                                      {"name", parameters.pack().name()},
                                      {"board", parameters.pack().board()},
                                      {"warnings", strings_json(parameters.warnings())},
                                      {"parameters", std::move(all)}});
  }

  HttpResponse post_parameters(const Call& call) {
    const json::object body = call.body();
    const json::value* values = body.if_contains("values");
    if (values == nullptr || !values->is_object()) {
      throw Refusal{400, "\"values\" must be an object of names and values"};
    }
    const Pack pack{backend_, call.variable};
    // A pack stages one set at a time, and the old values must still hold when it commits.
    const std::scoped_lock turn{turn_at(pack.id())};
    try {
      return change(pack, values->get_object(), call.request.who);
    } catch (const ParameterRefusal& refusal) {
      HttpResponse response = json_response(
          json::object{{"error", refusal.what()}, {"parameters", strings_json(refusal.names)}});
      response.status = refusal.status;
      return response;
    }
  }

  HttpResponse post_power(const Call& call) {
    const json::object body = call.body();
    const PowerOrder order{text_in(body, "pack"), flag_in(body, "on"), call.request.who};
    const PowerOutcome outcome = switch_power(backend_, events_, order);
    json::object reply{{"switched", outcome.switched},
                       {"left_out", strings_json(outcome.left_out)}};
    if (!outcome.failures.empty()) {
      reply["error"] = fmt::format("not every pack is known to be {}:\n  {}",
                                   order.on ? "on" : "off, so the busbar may be live",
                                   fmt::join(outcome.failures, "\n  "));
    }
    HttpResponse response = json_response(reply);
    response.status = outcome.failures.empty() ? 200 : 502;
    return response;
  }

  void record_forcing(const native::Request& request, const PackReply& pack,
                      const std::string& who) {
    if (std::optional<Event> event = forcing_event(request)) {
      event->pack_id = pack.id;
      event->pack_name = pack.name;
      event->text = fmt::format("{}: {} by {}", pack.name, event->text, who);
      event->details["by"] = who;
      events_.record(std::move(*event));
    }
  }

 private:
  std::mutex& turn_at(const std::string& pack_id) {
    const std::scoped_lock lock{turns_mutex_};
    return turns_[pack_id];
  }

  HttpResponse change(const Pack& pack, const json::object& values, const std::string& who) {
    ParameterPlan plan{pack};
    for (const auto& [name, value] : values) {
      plan.assign(name, value.is_string() ? std::string{value.get_string()} : json_text(value));
    }
    try {
      plan.carry_out();
    } catch (const ParameterRefusal&) {
      throw;
    } catch (const std::exception& error) {
      record(plan, who, false);
      throw Refusal{502, error.what()};
    }
    record(plan, who, true);
    json::array changes;
    for (const auto& [name, from, to] : plan.changes()) {
      changes.push_back(json::object{{"name", name}, {"from", from}, {"to", to}});
    }
    return json_response(json::object{{"id", pack.id()},
                                      {"name", pack.name()},
                                      {"changes", std::move(changes)},
                                      {"warnings", strings_json(plan.parameters().warnings())}});
  }

  void record(const ParameterPlan& plan, const std::string& who, bool confirmed) {
    for (const auto& [name, from, to] : plan.changes()) {
      events_.record(
          {.kind = confirmed ? "parameter_changed" : "parameter_unconfirmed",
           .severity = confirmed ? Severity::info : Severity::warning,
           .pack_id = plan.pack().id(),
           .pack_name = plan.pack().name(),
           .text = fmt::format("{}: {} {} changed from {} to {} by {}", plan.pack().name(), name,
                               confirmed ? "was" : "may have been", from, to, who),
           .details = {{"name", name}, {"from", from}, {"to", to}, {"by", who}}});
    }
  }

  ApiBackend& backend_;
  LoggedEvents events_;
  std::mutex strangers_turn_;
  std::mutex turns_mutex_;
  std::map<std::string, std::mutex> turns_;
};

}  // namespace

Routes pack_routes(ApiBackend& backend, EventLog& events) {
  const auto with = [routes = std::make_shared<PackRoutes>(backend, events)](auto answer) {
    return std::bind_front(answer, routes);
  };
  using enum Access;
  return {
      {"GET", "/api/v1/packs/*/parameters", anyone, Pace::waits, with(&PackRoutes::get_parameters)},
      {"POST", "/api/v1/packs/*/parameters", administrators, Pace::waits,
       with(&PackRoutes::post_parameters)},
      {"POST", "/api/v1/power", administrators, Pace::waits, with(&PackRoutes::post_power)},
      registers_route(backend, with(&PackRoutes::record_forcing)),
  };
}

}  // namespace cabinetd

#include "daemon/export/routes.hpp"

#include <algorithm>
#include <cstdlib>
#include <ctime>
#include <memory>
#include <mutex>

#include <fmt/chrono.h>

#include "daemon/config/names.hpp"
#include "daemon/export/bus_ration.hpp"
#include "daemon/export/csv.hpp"
#include "daemon/export/tables.hpp"
#include "daemon/export/workbook.hpp"
#include "daemon/history/routes.hpp"

namespace cabinetd {
namespace exporting {
namespace {

std::string choice_in(const Call& call, const char* name, const Names& choices,
                      const char* otherwise) {
  std::string choice = call.parameter(name).value_or(otherwise);
  if (std::ranges::count(choices, choice) == 0) {
    throw Refusal{400, unknown_name(fmt::format("`{}`", name), choice, choices)};
  }
  return choice;
}

/// Not /tmp, which is often in memory.
std::filesystem::path scratch_folder() {
  const char* chosen = std::getenv("TMPDIR");
  return chosen != nullptr && *chosen != '\0' ? chosen : "/var/tmp";
}

Table at_asked_step(const Call& call, Table samples) {
  constexpr std::uint64_t longest_step_s = 366 * 86'400;
  const std::optional<std::uint64_t> step_s = call.number("step_s");
  if (step_s && (*step_s == 0 || *step_s > longest_step_s)) {
    throw Refusal{400, "the step must be from a second to a year"};
  }
  return step_s ? coarser(std::move(samples), static_cast<std::int64_t>(*step_s))
                : std::move(samples);
}

std::vector<PackState> packs_with_records(const Call& call, const Decision& decision) {
  if (const std::optional<std::string> name = call.parameter("pack")) {
    const PackState& pack = pack_named(*name, decision);
    if (!pack.native || !pack.online) {
      throw Refusal{
          409, pack.name +
                   (pack.native ? " is offline" : " has a stock BMS, whose records are not read")};
    }
    return {pack};
  }
  if (!call.request.from_administrator) {
    throw Refusal{403,
                  "reading every pack's records keeps the bus busy for minutes; name one pack, or "
                  "sign in, or use `sudo cabinetctl`"};
  }
  std::vector<PackState> packs = decision.packs;
  std::erase_if(packs, [](const PackState& pack) { return !pack.native; });
  if (packs.empty()) {
    throw Refusal{409, "there is no native pack, and only those have records to read"};
  }
  return packs;
}

class Exporter {
 public:
  Exporter(ApiBackend& backend, History& history) : backend_{backend}, history_{history} {}

  HttpResponse answer(const Call& call) {
    const std::string format = choice_in(call, "format", {"csv", "xlsx"},
                                         call.parameter("what") == "all" ? "xlsx" : "csv");
    const bool as_csv = format == "csv";
    const std::string what =
        choice_in(call, "what", {"cabinet", "packs", "cells", "events", "energy", "records", "all"},
                  as_csv ? "cabinet" : "all");
    if (what == "all" && as_csv) {
      throw Refusal{400, "a CSV file holds one table; choose one, or xlsx for all"};
    }
    if ((what == "cabinet" || what == "energy") && call.parameter("pack")) {
      throw Refusal{400, fmt::format("\"{}\" is of the whole cabinet; for one pack choose packs, "
                                     "cells, events or records",
                                     what)};
    }
    const std::shared_ptr<const Decision> decision = backend_.status()->decision;
    std::vector<Table> tables;
    if (what == "records") {
      tables = {records(call, packs_with_records(call, *decision))};
    } else {
      if (!as_csv) {
        check_workbook_size(tables_of_history(call, what, *decision));
      }
      tables = tables_of_history(call, what, *decision);
    }
    if (what == "all") {
      const auto pack =
          std::ranges::find(decision->packs, pack_asked_for(call, *decision), &PackState::id);
      if (pack != decision->packs.end() && pack->native) {
        tables.push_back(records(call, {*pack}));
      }
    }

    HttpResponse response;
    response.content_type =
        as_csv ? "text/csv; charset=utf-8; header=present"
               : "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
    response.headers = {
        {"Content-Disposition", fmt::format(R"(attachment; filename="cabinetd-{}-{:%F}.{}")", what,
                                            fmt::localtime(std::time(nullptr)), format)}};
    response.more = as_csv ? csv_pieces(tables.front()) : workbook_pieces(tables, scratch_folder());
    response.body = response.more();
    return response;
  }

 private:
  std::vector<Table> tables_of_history(const Call& call, const std::string& what,
                                       const Decision& decision) {
    const auto wants = [&](const char* table) { return what == table || what == "all"; };
    const TimeRange range = time_range_of(call);
    const HistoryReader reader = history_.reader();
    const std::optional<std::string> pack_id = pack_asked_for(call, decision);
    const auto cells = static_cast<std::size_t>(decision.cabinet.cells_in_series);

    std::vector<Table> tables;
    if (wants("cabinet")) {
      tables.push_back(at_asked_step(call, cabinet_table(reader.cabinet_samples(range))));
    }
    if (wants("packs")) {
      tables.push_back(at_asked_step(call, packs_table(reader.pack_samples(range, pack_id))));
    }
    if (wants("cells")) {
      tables.push_back(
          at_asked_step(call, cells_table(reader.cell_samples(range, pack_id), cells)));
    }
    if (wants("events")) {
      tables.push_back(events_table(reader, range, pack_id));
    }
    if (wants("energy")) {
      tables.push_back(energy_table(reader.energy(range)));
    }
    return tables;
  }

  std::optional<std::string> pack_asked_for(const Call& call, const Decision& decision) {
    const std::optional<std::string> name = call.parameter("pack");
    return name ? std::optional{pack_in_history(*name, decision, history_.reader())} : std::nullopt;
  }

  Table records(const Call& call, std::vector<PackState> packs) {
    Table table = records_table(backend_, std::move(packs), time_range_of(call));
    if (!call.request.from_administrator) {
      table.more = [this, read = table.more](const RowSink& sink) {
        return within_ration([&] { return read(sink); });
      };
    }
    return table;
  }

  bool within_ration(const std::function<bool()>& read) {
    const std::scoped_lock one_at_a_time{ration_mutex_};
    const Instant start = Instant::clock::now();
    const auto wait_s = std::chrono::ceil<std::chrono::seconds>(ration_.wait_from(start)).count();
    if (wait_s > 0) {
      throw Refusal{
          429,
          fmt::format("records have kept the bus busy; sign in, or try again in {} s", wait_s),
          {{"Retry-After", std::to_string(wait_s)}}};
    }
    try {
      const bool going = read();
      ration_.spend(start, Instant::clock::now());
      return going;
    } catch (const std::exception&) {
      ration_.spend(start, Instant::clock::now());
      throw;
    }
  }

  ApiBackend& backend_;
  History& history_;
  std::mutex ration_mutex_;
  BusRation ration_;
};

}  // namespace
}  // namespace exporting

Routes export_routes(ApiBackend& backend, History& history) {
  const auto exporter = std::make_shared<exporting::Exporter>(backend, history);
  return {{"GET", "/api/v1/export", Access::anyone, Pace::long_job, [exporter](const Call& call) {
             try {
               return exporter->answer(call);
             } catch (const Refusal&) {
               throw;
             } catch (const std::runtime_error& error) {
               throw Refusal{503, fmt::format("the export cannot be made: {}", error.what())};
             }
           }}};
}

}  // namespace cabinetd

#include "daemon/cli/packs/pack.hpp"

#include <boost/json/parse.hpp>
#include <fmt/core.h>

namespace cabinetd::cli {

std::string ListedPack::obstacle() const {
  return fmt::format("pack {} {}", place, native ? "is offline" : "has a stock BMS");
}

std::vector<ListedPack> list_packs(const DaemonClient& daemon) {
  const boost::json::value status = boost::json::parse(daemon.get("/api/v1/status"));
  std::vector<ListedPack> packs;
  for (const boost::json::value& pack : status.at("packs").as_array()) {
    packs.push_back({
        .id = std::string{pack.at("id").as_string()},
        .place = fmt::format("{}:{}", pack.at("bus").as_int64(), pack.at("address").as_int64()),
        .native = pack.at("native").as_bool(),
        .online = pack.at("online").as_bool(),
    });
  }
  for (const boost::json::value& pack : status.at("unknown_packs").as_array()) {
    packs.push_back({.place = fmt::format("{}:?", pack.at("bus").as_int64()), .native = true});
  }
  return packs;
}

}  // namespace cabinetd::cli

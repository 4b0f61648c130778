#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "daemon/config/reader.hpp"

namespace cabinetd {

/// Refuses a device that two entries name, however they spell it. Opens none.
class DeviceClaims {
 public:
  void claim_port(const std::filesystem::path& port, const yaml::Value& where);
  void claim_interface(const std::string& name, const yaml::Value& where);

 private:
  void claim(const std::string& what, const std::string& identity, const yaml::Value& where);

  std::map<std::string, yaml::Value> claims_;
};

/// One of the speeds that a serial port can be set to.
int read_baud(const yaml::Value& value);

}  // namespace cabinetd

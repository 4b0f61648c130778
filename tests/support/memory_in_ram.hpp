#pragma once

#include <map>

#include "daemon/storage/memory.hpp"

namespace cabinetd::testing {

/// For tests of one thread.
class MemoryInRam : public Memory {
 public:
  [[nodiscard]] std::optional<std::string> recall(const std::string& key) const override {
    const auto found = facts_.find(key);
    return found == facts_.end() ? std::nullopt : found->second;
  }
  void remember(const std::string& key, const std::optional<std::string>& value) override {
    facts_[key] = value;
  }

 private:
  std::map<std::string, std::optional<std::string>> facts_;
};

}  // namespace cabinetd::testing

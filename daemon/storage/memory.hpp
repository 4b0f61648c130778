#pragma once

#include <optional>
#include <string>

namespace cabinetd {

/// Small facts that outlive a restart. Calls come from any thread and never wait for the disk.
class Memory {
 public:
  virtual ~Memory() = default;

  [[nodiscard]] virtual std::optional<std::string> recall(const std::string& key) const = 0;
  /// An empty optional forgets the key.
  virtual void remember(const std::string& key, const std::optional<std::string>& value) = 0;
};

}  // namespace cabinetd

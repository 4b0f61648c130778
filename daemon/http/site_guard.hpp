#pragma once

#include <string>
#include <vector>

#include "daemon/http/message.hpp"

namespace cabinetd {

/// Keeps other web sites from using a visitor's browser against the gateway.
class SiteGuard {
 public:
  /// `listed` are the names that the configuration adds, in lower case.
  SiteGuard(std::string_view own_name, std::vector<std::string> listed);

  /// Throws a Refusal for a foreign `Host`, and for a request that another site has made.
  void check(const HttpRequest& request) const;

 private:
  [[nodiscard]] bool is_listed(const std::string& name) const;
  [[nodiscard]] bool is_ours(const std::string& name) const;
  [[nodiscard]] bool has_our_origin(const HttpRequest& request) const;

  std::vector<std::string> own_names_;
  std::vector<std::string> listed_;
};

/// Throws a Refusal for a POST of a type that any site may send without the browser asking us.
void check_content_type(const HttpRequest& request);

}  // namespace cabinetd

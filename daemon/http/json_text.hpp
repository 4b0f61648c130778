#pragma once

#include <string>

#include <boost/json/fwd.hpp>

namespace cabinetd {

/// JSON on one line, with numbers as people write them: 52.9, where Boost.JSON would give 5.29E1.
std::string json_text(const boost::json::value& value);

/// Null for an empty text.
boost::json::value text_or_null(const std::string& text);

}  // namespace cabinetd

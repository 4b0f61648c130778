#pragma once

#include <string>

#include <boost/json/fwd.hpp>

namespace cabinetd::cli {

/// The status document as text for a terminal.
std::string status_table(const boost::json::value& status);

}  // namespace cabinetd::cli

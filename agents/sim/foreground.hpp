#pragma once

#include <csignal>
#include <string>

#include "agents/sim/cabinet.hpp"

/// What a simulator owes whoever started it: it stops on a signal, and obeys lines on standard
/// input.
namespace cabinetd::sim {

/// Returns the mask to wait with: the signals come only then, so that none is missed.
sigset_t catch_stop_signals();
bool is_told_to_stop();

void print_line(const std::string& line);

/// Obeys the whole lines that have come, and keeps the rest in `pending`. False at the end of
/// input.
bool read_lines(Cabinet& cabinet, std::string& pending);

}  // namespace cabinetd::sim

#include "daemon/history/clock.hpp"

#include <fstream>

#include <sys/timex.h>

namespace cabinetd {

ClockReading read_system_clock() {
  using namespace std::chrono;
  ClockReading reading;
  // A pause between the two clocks would look like a step.
  do {
    reading.now = steady_clock::now();
    reading.time_s = duration<double>{system_clock::now().time_since_epoch()}.count();
  } while (steady_clock::now() - reading.now > 50ms);
  timex query{};
  const int state = ntp_adjtime(&query);
  reading.synchronised = state >= 0 && state != TIME_ERROR;
  return reading;
}

std::string read_boot_id() {
  std::string id;
  std::ifstream{"/proc/sys/kernel/random/boot_id"} >> id;
  return id;
}

}  // namespace cabinetd

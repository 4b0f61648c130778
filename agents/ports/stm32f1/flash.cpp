#include "agents/ports/stm32f1/flash.hpp"

#include "agents/ports/stm32f1/framer.hpp"
#include "agents/ports/stm32f1/registers.hpp"
#include "agents/ports/stm32f1/system.hpp"

namespace cabinetd::firmware::stm32::flash {
namespace {

void begin(std::uint32_t operation) {
  if (fpec::cr.has(fpec::lock)) {
    fpec::keyr.write(fpec::key1);
    fpec::keyr.write(fpec::key2);
  }
  fpec::sr.write(fpec::eop | fpec::pgerr | fpec::wrprterr);
  fpec::cr.write(operation);
}

bool finish() {
  asm volatile("dsb" ::: "memory");  // The busy flag rises a cycle after the order.
  const bool good = fpec::sr.falls(fpec::bsy) && !fpec::sr.has(fpec::pgerr | fpec::wrprterr);
  fpec::cr.write(fpec::lock);
  return good;
}

/// Runs from RAM, since a fetch from the flash would stall it. Returns the ticks that went by.
[[gnu::section(".ramfunc"), gnu::noinline]] std::uint32_t erase_and_count_ticks() {
  constexpr Register tick_status = systick::csr, control = fpec::cr, status = fpec::sr;
  std::uint32_t ticks = 0;
  static_cast<void>(tick_status.read());  // Reading clears the flag.
  control.write(fpec::per | fpec::strt);
  do {
    ticks += tick_status.has(systick::countflag) ? 1U : 0U;
  } while (status.has(fpec::bsy));
  return ticks;
}

}  // namespace

void read(const std::uint8_t* from, std::span<std::uint16_t> words) {
  const auto* source = reinterpret_cast<const volatile std::uint16_t*>(from);
  for (std::uint16_t& word : words) {
    word = *source++;
  }
}

bool program(const std::uint8_t* to, std::uint16_t word) {
  begin(fpec::pg);
  *const_cast<volatile std::uint16_t*>(reinterpret_cast<const std::uint16_t*>(to)) = word;
  return finish();
}

bool erase(const std::uint8_t* page) {
  begin(fpec::per);
  fpec::ar.write(reinterpret_cast<std::uintptr_t>(page));
  std::uint32_t ticks = 0;
  {
    const InterruptsHeld held;
    ticks = erase_and_count_ticks();
    scb::icsr.write(scb::pendstclr);
  }
  add_missed_time(ticks * Framer::tick_us);
  return finish();
}

}  // namespace cabinetd::firmware::stm32::flash

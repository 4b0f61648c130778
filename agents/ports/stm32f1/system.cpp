#include "agents/ports/stm32f1/system.hpp"

#include "agents/ports/stm32f1/pins.hpp"
#include "agents/ports/stm32f1/registers.hpp"
#include "agents/ports/stm32f1/serial.hpp"

namespace cabinetd::firmware::stm32 {
namespace {

constexpr std::uint32_t rtc_hz = 16'384;

volatile std::uint32_t whole_ms = 0;
std::uint32_t spare_us = 0;

void advance(std::uint32_t microseconds) {
  spare_us += microseconds;
  whole_ms = whole_ms + spare_us / 1000;
  spare_us %= 1000;
}

/// After a reset or a stop, the counter's copy on the bus is stale until the next flag.
std::uint32_t read_rtc() {
  rtc::crl.clear(rtc::rsf);
  static_cast<void>(rtc::crl.rises(rtc::rsf));
  const std::uint32_t high = rtc::cnth.read();
  const std::uint32_t low = rtc::cntl.read();
  return rtc::cnth.read() == high ? high << 16 | low : (high + 1) << 16;
}

bool write_rtc(Register high, Register low, std::uint32_t value) {
  if (!rtc::crl.rises(rtc::rtoff)) {
    return false;
  }
  rtc::crl.set(rtc::cnf);
  high.write(value >> 16);
  low.write(value & 0xFFFF);
  rtc::crl.clear(rtc::cnf | rtc::alrf);
  return rtc::crl.rises(rtc::rtoff);
}

bool start_rtc() {
  static constinit bool started = false;
  if (!started && rcc::bdcr.has(rcc::lserdy)) {
    rcc::bdcr.set(rcc::rtcsel_lse);
    rcc::bdcr.set(rcc::rtcen);
    read_rtc();
    started = write_rtc(rtc::prlh, rtc::prll, 32'768 / rtc_hz - 1);
    rtc::crh.write(rtc::alrie);
    exti::rtsr.set(exti::rtc_alarm);
    exti::emr.set(exti::rtc_alarm);
  }
  return started;
}

}  // namespace

bool start_clock() {
  if (rcc::cfgr.has(rcc::sws_pll)) {
    return true;
  }
  rcc::cr.set(rcc::hseon);
  if (rcc::cr.rises(rcc::hserdy)) {
    rcc::cr.set(rcc::csson);  // If the crystal stops, that is a fault, and the PLL cannot drift on.
    rcc::cfgr.write(rcc::pllsrc_hse | rcc::pllmul(3));
  } else {
    rcc::cr.clear(rcc::hseon);
    rcc::cfgr.write(rcc::pllmul(6));  // The internal oscillator reaches the PLL halved.
  }
  rcc::cr.set(rcc::pllon);
  if (rcc::cr.rises(rcc::pllrdy)) {
    rcc::cfgr.set(rcc::sw_pll);
  }
  return rcc::cfgr.becomes(rcc::sws, rcc::sws_pll);
}

void start_tick() {
  systick::rvr.write(processor_hz / 1'000'000 * Framer::tick_us - 1);
  systick::cvr.write(0);
  systick::csr.write(systick::enable | systick::tickint | systick::clksource);
  pwr::cr.set(pwr::dbp | pwr::lpds);
  static_cast<void>(pwr::cr.read());  // That write must have crossed its bus before the next.
  rcc::bdcr.set(rcc::lseon);
}

std::uint32_t now_ms() { return whole_ms; }

void on_tick() {
  advance(Framer::tick_us);
  Serial::on_tick();
}

void add_missed_time(std::uint32_t microseconds) {
  const InterruptsHeld held;
  advance(microseconds);
}

void feed_watchdog() { iwdg::kr.write(iwdg::reload); }

void wait_for_interrupt() { asm volatile("wfi" ::: "memory"); }

void sleep_ms(std::uint32_t span_ms) {
  for (const std::uint32_t began_ms = now_ms(); now_ms() - began_ms < span_ms;) {
    wait_for_interrupt();
  }
}

bool stop_briefly() {
  // The tick runs until the alarm is set, or time would stand still with a crystal that has died.
  if (!start_rtc() || !write_rtc(rtc::alrh, rtc::alrl, read_rtc() + rtc_hz / 16)) {
    return false;
  }
  const std::uint32_t began = read_rtc();
  systick::csr.clear(systick::enable);
  exti::pr.write(exti::rtc_alarm);
  scb::scr.set(scb::sleepdeep);
  asm volatile("dsb\n sev\n wfe\n wfe\n nop" ::: "memory");  // The first wait clears the event.
  scb::scr.clear(scb::sleepdeep);
  if (!start_clock()) {
    reset();
  }
  static_assert(rtc_hz * 15'625 == 256 * 1'000'000);
  add_missed_time((read_rtc() - began) * 15'625 / 256);
  systick::csr.set(systick::enable);
  return true;
}

void reset() {
  pin::gates_enabled.write(0);
  pin::switches.write(0);
  asm volatile("dsb" ::: "memory");
  scb::aircr.write(scb::vectkey | scb::sysresetreq);
  for (;;) {
    wait_for_interrupt();
  }
}

}  // namespace cabinetd::firmware::stm32

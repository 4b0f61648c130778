#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "agents/ports/stm32f1/registers.hpp"
#include "agents/ports/stm32f1/serial.hpp"
#include "agents/ports/stm32f1/system.hpp"

namespace cabinetd::firmware::stm32 {

extern "C" {

// From image.ld.
extern std::uint32_t stack_top[], data_source[], data_start[], data_end[], bss_start[], bss_end[];

[[noreturn]] void on_reset() {
  iwdg::kr.write(iwdg::start);
  iwdg::kr.write(iwdg::unlock);
  iwdg::pr.write(iwdg::divide_by_32);
  iwdg::rlr.write(1250);  // A second, at the usual 40 kHz.
  feed_watchdog();

  std::copy(data_source, data_source + (data_end - data_start), data_start);
  std::fill(bss_start, bss_end, 0);
  asm volatile("" ::: "memory");
  rcc::apb2enr.set(rcc::iopa_to_e_en | rcc::adc1en | rcc::usart1en);
  rcc::apb1enr.set(rcc::usart2en | rcc::bkpen | rcc::pwren);
  run();
}

[[gnu::used, noreturn]] void reset_after_fault() { reset(); }

/// The stack may be what has failed, so it begins anew.
[[gnu::naked]] void on_fault() {
  asm("movw r0, #:lower16:stack_top\n"
      "movt r0, #:upper16:stack_top\n"
      "mov sp, r0\n"
      "b reset_after_fault");
}
}

namespace {

struct VectorTable {
  using Handler = void (*)();
  static constexpr std::size_t systick = 14, first_irq = 15;

  std::uint32_t* initial_stack = stack_top;
  std::array<Handler, first_irq + usart::third.irq + 1> handlers{};
};

/// All interrupts keep one priority, so none preempts another.
[[gnu::used, gnu::section(".vectors")]] constexpr VectorTable vector_table = [] {
  VectorTable table;
  table.handlers.fill(on_fault);
  table.handlers[0] = on_reset;
  table.handlers[VectorTable::systick] = on_tick;
  for (const usart::Unit& unit : {usart::first, usart::second, usart::third}) {
    table.handlers[VectorTable::first_irq + unit.irq] = Serial::on_interrupt;
  }
  return table;
}();

}  // namespace

void start_image(const std::uint8_t* vectors) {
  scb::vtor.write(reinterpret_cast<std::uintptr_t>(vectors));
  asm volatile(
      "dsb\n"
      "ldm %0, {r0, r1}\n"
      "msr msp, r0\n"
      "bx r1" ::"r"(vectors)
      : "r0", "r1", "memory");
  __builtin_unreachable();
}

}  // namespace cabinetd::firmware::stm32

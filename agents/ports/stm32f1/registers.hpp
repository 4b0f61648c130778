#pragma once

#include <cstdint>

/// The registers of the STM32F1 that the port uses, under ST's names. docs/porting.md says what
/// they were checked against.
namespace cabinetd::firmware::stm32 {

struct Register {
  std::uintptr_t address = 0;

  [[nodiscard, gnu::always_inline]] std::uint32_t read() const { return *word(); }
  [[gnu::always_inline]] void write(std::uint32_t value) const { *word() = value; }
  [[gnu::always_inline]] void set(std::uint32_t bits) const { write(read() | bits); }
  [[gnu::always_inline]] void clear(std::uint32_t bits) const { write(read() & ~bits); }
  [[nodiscard, gnu::always_inline]] bool has(std::uint32_t bits) const {
    return (read() & bits) != 0;
  }

  /// Waits until the bits of `mask` are as in `wanted`. False after 4 ms or more at 24 MHz.
  [[nodiscard]] bool becomes(std::uint32_t mask, std::uint32_t wanted) const {
    for (int tries = 0; tries < 20'000; ++tries) {
      if ((read() & mask) == wanted) {
        return true;
      }
    }
    return false;
  }
  [[nodiscard]] bool rises(std::uint32_t bit) const { return becomes(bit, bit); }
  [[nodiscard]] bool falls(std::uint32_t bit) const { return becomes(bit, 0); }

 private:
  [[nodiscard, gnu::always_inline]] volatile std::uint32_t* word() const {
    return reinterpret_cast<volatile std::uint32_t*>(address);  // NOLINT(performance-no-int-to-ptr)
  }
};

namespace rcc {
inline constexpr Register cr{0x4002'1000};
inline constexpr std::uint32_t hseon = 1 << 16, hserdy = 1 << 17, csson = 1 << 19, pllon = 1 << 24,
                               pllrdy = 1 << 25;
inline constexpr Register cfgr{0x4002'1004};
inline constexpr std::uint32_t sw_pll = 2, sws = 3 << 2, sws_pll = 2 << 2, pllsrc_hse = 1 << 16;
constexpr std::uint32_t pllmul(std::uint32_t factor) { return (factor - 2) << 18; }
inline constexpr Register apb2enr{0x4002'1018};
inline constexpr std::uint32_t iopa_to_e_en = 0x1F << 2, adc1en = 1 << 9, usart1en = 1 << 14;
inline constexpr Register apb1enr{0x4002'101C};
inline constexpr std::uint32_t usart2en = 1 << 17, bkpen = 1 << 27, pwren = 1 << 28;
inline constexpr Register bdcr{0x4002'1020};
inline constexpr std::uint32_t lseon = 1, lserdy = 1 << 1, rtcsel_lse = 1 << 8, rtcen = 1 << 15;
}  // namespace rcc

namespace gpio {
inline constexpr std::uintptr_t a = 0x4001'0800, b = 0x4001'0C00, d = 0x4001'1400, e = 0x4001'1800;
inline constexpr std::uintptr_t crl = 0x00, idr = 0x08, bsrr = 0x10;  // Offsets. CRH follows CRL.
}  // namespace gpio

namespace usart {
struct Unit {
  std::uintptr_t base = 0;
  unsigned irq = 0;

  [[nodiscard]] constexpr Register sr() const { return {base}; }
  [[nodiscard]] constexpr Register dr() const { return {base + 0x04}; }
  [[nodiscard]] constexpr Register brr() const { return {base + 0x08}; }
  [[nodiscard]] constexpr Register cr1() const { return {base + 0x0C}; }
};
inline constexpr Unit first{0x4001'3800, 37}, second{0x4000'4400, 38}, third{0x4000'4800, 39};
inline constexpr std::uint32_t ore = 1 << 3, rxne = 1 << 5, tc = 1 << 6, txe = 1 << 7;
inline constexpr std::uint32_t re = 1 << 2, te = 1 << 3, rxneie = 1 << 5, tcie = 1 << 6,
                               txeie = 1 << 7, ue = 1 << 13;
}  // namespace usart

namespace adc {
inline constexpr Register sr{0x4001'2400}, cr2{0x4001'2408}, smpr2{0x4001'2410}, sqr3{0x4001'2434},
    dr{0x4001'244C};
inline constexpr std::uint32_t eoc = 1 << 1;
inline constexpr std::uint32_t adon = 1, cal = 1 << 2, extsel_swstart = 7 << 17, exttrig = 1 << 20,
                               swstart = 1 << 22;
inline constexpr std::uint32_t longest_sampling = 0x3FFF'FFFF;  ///< Of channels 0 to 9.
}  // namespace adc

namespace fpec {
inline constexpr Register keyr{0x4002'2004}, sr{0x4002'200C}, cr{0x4002'2010}, ar{0x4002'2014};
inline constexpr std::uint32_t key1 = 0x4567'0123, key2 = 0xCDEF'89AB;
inline constexpr std::uint32_t bsy = 1, pgerr = 1 << 2, wrprterr = 1 << 4, eop = 1 << 5;
inline constexpr std::uint32_t pg = 1, per = 1 << 1, strt = 1 << 6, lock = 1 << 7;
}  // namespace fpec

namespace iwdg {
inline constexpr Register kr{0x4000'3000}, pr{0x4000'3004}, rlr{0x4000'3008};
inline constexpr std::uint32_t unlock = 0x5555, reload = 0xAAAA, start = 0xCCCC, divide_by_32 = 3;
}  // namespace iwdg

namespace rtc {
inline constexpr Register crh{0x4000'2800}, crl{0x4000'2804}, prlh{0x4000'2808}, prll{0x4000'280C},
    cnth{0x4000'2818}, cntl{0x4000'281C}, alrh{0x4000'2820}, alrl{0x4000'2824};
inline constexpr std::uint32_t alrie = 1 << 1;
inline constexpr std::uint32_t alrf = 1 << 1, rsf = 1 << 3, cnf = 1 << 4, rtoff = 1 << 5;
}  // namespace rtc

namespace pwr {
inline constexpr Register cr{0x4000'7000};
inline constexpr std::uint32_t lpds = 1, dbp = 1 << 8;
}  // namespace pwr

namespace exti {
inline constexpr Register emr{0x4001'0404}, rtsr{0x4001'0408}, pr{0x4001'0414};
inline constexpr std::uint32_t rtc_alarm = 1 << 17;
}  // namespace exti

namespace systick {
inline constexpr Register csr{0xE000'E010}, rvr{0xE000'E014}, cvr{0xE000'E018};
inline constexpr std::uint32_t enable = 1, tickint = 1 << 1, clksource = 1 << 2,
                               countflag = 1 << 16;
}  // namespace systick

namespace nvic {
inline constexpr Register iser1{0xE000'E104};  ///< Interrupts 32 to 63.
}  // namespace nvic

namespace scb {
inline constexpr Register icsr{0xE000'ED04}, vtor{0xE000'ED08}, aircr{0xE000'ED0C},
    scr{0xE000'ED10};
inline constexpr std::uint32_t pendstclr = 1 << 25;
inline constexpr std::uint32_t vectkey = 0x05FA << 16, sysresetreq = 1 << 2;
inline constexpr std::uint32_t sleepdeep = 1 << 2;
}  // namespace scb

/// Keeps interrupts waiting while it lives. Not to be nested.
class InterruptsHeld {
 public:
  InterruptsHeld() { asm volatile("cpsid i" ::: "memory"); }
  ~InterruptsHeld() { asm volatile("cpsie i" ::: "memory"); }
  InterruptsHeld(const InterruptsHeld&) = delete;
  InterruptsHeld& operator=(const InterruptsHeld&) = delete;
};

}  // namespace cabinetd::firmware::stm32

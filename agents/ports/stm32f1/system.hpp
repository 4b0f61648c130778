#pragma once

#include <cstdint>

namespace cabinetd::firmware::stm32 {

inline constexpr std::uint32_t processor_hz = 24'000'000;

/// Each image defines it. The start-up code calls it with the watchdog running.
[[noreturn]] void run();

/// From the 8 MHz crystal, or failing that from the internal oscillator. False if the processor is
/// left at 8 MHz, where no baud rate or delay is right.
bool start_clock();
/// Also starts the crystal that times stop_briefly().
void start_tick();
std::uint32_t now_ms();
void on_tick();
/// Adds time in which the tick did not run.
void add_missed_time(std::uint32_t microseconds);

/// The watchdog resets the processor about a second after the last call.
void feed_watchdog();
/// Sleeps until the next byte or tick.
void wait_for_interrupt();
void sleep_ms(std::uint32_t span_ms);
/// Stops every fast clock for 1/16 s. False if the slow crystal does not run.
bool stop_briefly();

/// Opens the MOSFETs and resets the processor.
[[noreturn]] void reset();
/// Runs the image whose vector table is there. No interrupt may have been enabled.
[[noreturn]] void start_image(const std::uint8_t* vectors);

}  // namespace cabinetd::firmware::stm32

"""The ARM images' flash, RAM and stack, and under QEMU the instructions in a control tick."""

import contextlib
import os
import pathlib
import statistics
import sys
import tempfile

from harness import images
from harness.images import BOARDS, FIRMWARE, Image
from harness.qemu import EMULATED, LINK_REGISTER, Qemu

STEPS = 210  # The SOC filter runs in one of 200.
CYCLES_PER_STEP = 24_000 * 5
PAINT = b"\xa5"
READ_LIVE_BLOCK = bytes.fromhex("f703000000271146")


def report_sizes():
    print(f"{'Bytes':<26}{'flash':>7}{'RAM':>7}{'of it stack':>13}{'deepest stack':>15}")
    good = True
    kinds = [("", images.HEADER_BYTES, images.MOST_FLASH_BYTES),
             ("-bootloader", 0, images.MOST_BOOTLOADER_BYTES)]
    for suffix, header_bytes, most_flash in kinds:
        for board in BOARDS:
            image = Image(FIRMWARE / f"{board}{suffix}.elf")
            flash, deepest = len(image.program) + header_bytes, image.deepest_stack()[0]
            print(f"{board + suffix:<26}{flash:>7}{image.ram_bytes:>7}"
                  f"{image.stack_bytes:>13}{deepest:>15}")
            good &= flash <= most_flash and image.ram_bytes <= images.MOST_RAM_BYTES
            good &= deepest <= image.stack_bytes
        print(f"{'  at most':<26}{most_flash:>7}{images.MOST_RAM_BYTES:>7}")
    return good


def instructions_between(pack, first, last=None, meanwhile=lambda: None):
    """With no `last`, to the return of the function at `first`."""
    pack.debugger.run_to(first, meanwhile)
    before = pack.instructions()
    pack.debugger.run_to(last or pack.debugger.register(LINK_REGISTER) & ~1)
    return pack.instructions() - before


def report_run(pack):
    image, debugger = Image(EMULATED / "qemu.elf"), pack.debugger
    debugger.run_to(image.symbols["on_reset"])
    debugger.write(images.RAM_START, PAINT * image.stack_bytes)
    debugger.resume()
    pack.set_current(-30)
    debugger.pause()

    step = image.address_of("Firmware::step()")
    first, *steps = (instructions_between(pack, step) for _ in range(STEPS))
    reply = instructions_between(
        pack,
        image.address_of("modbus::crc16("),
        image.address_of("Serial::transmit()"),
        lambda: os.write(pack.bus, READ_LIVE_BLOCK),
    )
    used = len(debugger.read(images.RAM_START, image.stack_bytes).lstrip(PAINT))
    bound = image.deepest_stack()[0]

    print("\ntianpower-16s in QEMU, discharging at 30 A")
    print(f"instructions in a control tick        {statistics.median_low(steps):>7}")
    print(f"  with the SOC filter, once a second  {max(steps):>7}")
    print(f"  the first, which finds the SOC      {first:>7}")
    print(f"  cycles in a tick's 5 ms at 24 MHz   {CYCLES_PER_STEP:>7}")
    print(f"instructions to answer a live read    {reply:>7}")
    print(f"bytes of the painted stack used       {used:>7} (bound {bound})")
    # Two cycles an instruction, and half of the time left for the chip and the bus.
    return used <= bound and 4 * statistics.median_low(steps) <= CYCLES_PER_STEP


def main():
    images.build(*BOARDS, "qemu")
    good = report_sizes()
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as cleanup:
        pack = Qemu(pathlib.Path(name), (EMULATED / "qemu.bin").read_bytes(), "-icount", "shift=0")
        cleanup.callback(pack.stop)
        good &= report_run(pack)
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())

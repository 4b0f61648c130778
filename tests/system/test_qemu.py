"""The ARM images: the emulated one at work in QEMU, and the limits of those that we ship."""

import json
import os
import re
import struct

import pytest
from pymodbus.utilities import computeCRC

from harness import images
from harness.images import BOARDS, FIRMWARE, Image
from harness.programs import native_bus
from harness.qemu import EMULATED, STACK_POINTER, UNIQUE_ID, Qemu, ask
from harness.waiting import wait_until

# A terminal has no baud rate. A low one only makes the daemon patient with a busy host.
PATIENT_BAUD = 9600
NO_ADDRESS_YET, IDENTITY_FLAGS, IN_BOOTLOADER = 247, 0x0108, 1 << 13
BOOT_COMMAND, ENTER_BOOTLOADER, START = 0x0700, 1, 2
COMMAND, SLEEP = 0x0401, 4
TRIP = "cell_over_voltage.protection.trip_v"


@pytest.fixture(scope="module")
def flash():
    images.build("qemu")
    return (EMULATED / "qemu.bin").read_bytes()


@pytest.fixture(scope="module")
def shipped():
    images.build(*BOARDS)


@pytest.fixture
def start_pack(tmp_path, cleanup):
    def start(flash, *options):
        pack = Qemu(tmp_path, flash, *options)
        cleanup.callback(pack.stop)
        pack.debugger.resume()
        return pack

    return start


def sealed(body):
    return body + struct.pack(">H", computeCRC(body))


def frame_of(function, register, value):
    return sealed(struct.pack(">BBHH", NO_ADDRESS_YET, function, register, value))


def request(pack, *words):
    return ask(
        pack.bus, frame_of(*words), lambda reply: len(reply) > 4 and sealed(reply[:-2]) == reply
    )


def in_bootloader(pack):
    return struct.unpack_from(">H", request(pack, 3, IDENTITY_FLAGS, 1), 3)[0] & IN_BOOTLOADER != 0


def test_the_daemon_addresses_it_reads_it_and_sees_it_trip(flash, start_pack, start_daemon):
    pack = start_pack(flash)
    pack.set_cell(3, 3.321)
    pack.set_current(-25)
    daemon = start_daemon([native_bus(pack.link, baud=PATIENT_BAUD)])

    def wait_for(condition, what):
        status = daemon.wait_for(
            lambda now: any(one["online"] and condition(one) for one in now["packs"]),
            what,
            timeout_s=120,
        )
        return status["packs"][0]

    def succeed(*arguments):
        done = wait_until(
            lambda: (done := daemon.ctl(*arguments)).returncode == 0 and done, f"{arguments} works"
        )
        return done.stdout

    read = wait_for(lambda one: one["charge_enabled"] and one["discharge_enabled"], "it conducts")
    assert (read["id"], read["address"]) == (UNIQUE_ID.hex().upper(), 1)
    assert read["cells_mv"] == [3300, 3300, 3321] + [3300] * 13
    assert read["current_a"] == pytest.approx(-25, abs=0.05)
    assert read["temperatures_c"][:4] == [pytest.approx(25, abs=0.2)] * 4
    assert 0 < read["soc_pct"] < 100
    assert read["warnings"] == read["protections"] == []

    pack.set_current(0)
    pack.set_cell(3, 3.76)
    tripped = wait_for(lambda one: "cell_over_voltage" in one["protections"], "it trips")
    assert (tripped["charge_enabled"], tripped["discharge_enabled"]) == (False, True)
    pack.set_cell(3, 3.3)
    wait_for(lambda one: one["charge_enabled"] and not one["protections"], "it releases")
    assert pack.resets() == 0

    succeed("params", "set", 1, f"{TRIP}=3.7")
    pack.monitor("system_reset")
    assert json.loads(succeed("params", "get", 1, "--json"))["parameters"][TRIP] == 3.7


def test_it_enters_its_bootloader_and_starts_again_when_told(flash, start_pack):
    pack = start_pack(flash)
    assert not in_bootloader(pack)
    request(pack, 6, BOOT_COMMAND, ENTER_BOOTLOADER)
    wait_until(lambda: in_bootloader(pack), "it is in its bootloader")
    request(pack, 6, BOOT_COMMAND, START)
    wait_until(lambda: not in_bootloader(pack), "the application runs")


def test_it_drives_the_bus_only_through_a_powered_transceiver(flash, start_pack, tmp_path):
    # QEMU has no GPIO, but logs what is written to port A's set and reset register.
    pack = start_pack(flash, "-d", "unimp", "-D", "writes.log")
    names = {"01000100": "send", "01000000": "listen", "10000000": "power off"}

    def changes():
        log = (tmp_path / "writes.log").read_text()
        values = re.findall(r"GPIOA: .* write .* offset 0x0*10, value 0x(\w{8})", log)
        return [names[value] for value in values if value in names]

    def told_to_sleep():
        os.write(pack.bus, frame_of(6, COMMAND, SLEEP))
        return changes().count("power off") >= 2

    assert not in_bootloader(pack)
    wait_until(told_to_sleep, "it sleeps", timeout_s=60)
    seen = changes()
    asleep = seen.index("power off")
    assert seen[asleep - 2:asleep] == ["send", "listen"]
    assert "send" not in seen[asleep:]


def test_an_image_with_one_wrong_bit_is_not_started(flash, start_pack):
    damaged = bytearray(flash)
    damaged[30_000] ^= 0x10
    assert in_bootloader(start_pack(bytes(damaged)))


def test_a_stack_that_overflows_resets_it_and_in_the_end_leaves_it_in_its_bootloader(
    flash, start_pack
):
    pack = start_pack(flash)
    step = Image(EMULATED / "qemu.elf").address_of("Firmware::step()")
    for crashes in (1, 2, 3):
        pack.debugger.pause()
        pack.debugger.run_to(step)
        pack.debugger.set_register(STACK_POINTER, images.RAM_START + 8)
        pack.debugger.resume()
        wait_until(lambda: pack.resets() == crashes, "it resets")
    assert in_bootloader(pack)


def test_the_service_port_answers(flash, start_pack):
    line = start_pack(flash).sockets["service"].fileno()
    reply = ask(line, bytes.fromhex("dda50500fffb77"), lambda heard: len(heard) >= 20)
    assert reply[:17] == b"\xdd\x05\x00\x0dtianpower-16s"


def test_the_emulated_image_has_room_for_its_stack_and_holds_what_no_other_may(flash):
    image = Image(EMULATED / "qemu.elf")
    assert image.deepest_stack()[0] <= image.stack_bytes
    assert [name for name in image.symbols if "Emulat" in name]


@pytest.mark.parametrize("board", BOARDS)
def test_a_shipped_image_keeps_to_its_limits(shipped, board):
    application = Image(FIRMWARE / f"{board}.elf")
    bootloader = Image(FIRMWARE / f"{board}-bootloader.elf")
    update = (FIRMWARE / f"{board}.update").read_bytes()
    header, program = update[:images.HEADER_BYTES], update[images.HEADER_BYTES:]
    assert program == application.program and board.encode() in header
    assert len(update) <= images.MOST_FLASH_BYTES
    assert (FIRMWARE / f"{board}.bin").read_bytes() == (
        bootloader.program.ljust(images.MOST_BOOTLOADER_BYTES, b"\xff")
        + program.ljust(images.MOST_FLASH_BYTES - len(header), b"\xff")
        + header
    )
    forbidden = ("alloc", "sbrk", "operator new", "Emulat", "__aeabi_d", "__aeabi_f")
    for image in (application, bootloader):
        assert image.ram_bytes <= images.MOST_RAM_BYTES
        assert image.deepest_stack()[0] <= image.stack_bytes
        assert [name for name in image.symbols if any(word in name for word in forbidden)] == []

"""cabinet-sim run as a process, and what the firmware's object code refers to."""

import json
import os
import re
import signal
import subprocess

import pytest

from harness.programs import BUILD, run
from harness.waiting import wait_until


def mbpoll(link, address, first, *arguments, values=()):
    """The registers that mbpoll has read, or None if it failed."""
    command = ["mbpoll", "-m", "rtu", "-b", 19200, "-P", "none", "-0", "-1", "-o", 2]
    command += ["-a", address, "-r", first, *arguments, link, *values]
    result = subprocess.run(map(str, command), capture_output=True, text=True, timeout=60)
    words = re.findall(r"^\[\d+\]:\s+(\d+)", result.stdout, re.MULTILINE)
    return [int(word) for word in words] if result.returncode == 0 else None


def read(link, address, first, count):
    return wait_until(lambda: mbpoll(link, address, first, "-t", 3, "-c", count), "mbpoll reads")


def report(simulator):
    simulator.tell("report")
    return json.loads(simulator.process.stdout.readline())


def test_the_service_link_answers_jbds_request_for_the_model(start_packs, tmp_path):
    start_packs(2, "--service-link", tmp_path / "service", board="jbd-4s")
    descriptor = os.open(tmp_path / "service", os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    with open(descriptor, "r+b", buffering=0) as uart:
        uart.write(bytes.fromhex("DD A5 05 00 FF FB 77"))
        reply = wait_until(lambda: uart.read(64), "the pack replies")
    assert reply == bytes.fromhex("DD 05 00 06") + b"jbd-4s" + bytes.fromhex("FD F6 77")


def test_mbpoll_reads_a_blank_pack_and_gives_it_an_address(start_packs):
    packs = start_packs(1, "--soc", 55, "--capacity-ah", 280)
    live = read(packs.link, 247, 0, 39)
    assert live[0] == 1 and live[2] == 0x0110 and live[3] == 3
    assert live[4:8] == [0, 0, 0, 0]
    assert live[10:14] == [5500, 10000, 1540, 2800]
    assert all(3280 < cell < 3320 for cell in live[23:])
    assert live[8] == pytest.approx(sum(live[23:]) / 10, abs=1)

    mbpoll(packs.link, 247, 0x107, "-t", 4, values=[12])
    unique_id = "".join(f"{word:04X}" for word in read(packs.link, 12, 0x101, 6))
    assert [(pack["id"], pack["address"]) for pack in report(packs)["packs"]] == [(unique_id, 12)]


def test_lines_reach_the_registers(start_packs):
    packs = start_packs(20, "--dip")
    packs.tell("current 400")
    truth = report(packs)
    assert truth["current_a"] == pytest.approx(400)
    assert read(packs.link, 20, 9, 1)[0] / 100 == pytest.approx(20, abs=5)
    packs.tell("cell 3 5 3.9")
    assert read(packs.link, 246, 0x300, 1) == [0x0302]
    assert read(packs.link, 3, 6, 2) == [0, 1]
    assert report(packs)["packs"][2]["charge_enabled"] is False


def test_a_link_brings_back_its_own_packs(start_packs):
    def ids_on(name):
        packs = start_packs(2, name=name)
        ids = {pack["id"] for pack in report(packs)["packs"]}
        packs.stop()
        return ids

    assert ids_on("a") == ids_on("a")
    assert not ids_on("a") & ids_on("b")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_outlasts_bad_lines_and_the_end_of_input_but_not_a_signal(start_packs, capfd, stop):
    packs = start_packs(1)
    packs.tell("short 2")
    packs.process.stdin.close()
    assert read(packs.link, 247, 3, 1) == [3]
    packs.process.send_signal(stop)
    assert packs.process.wait(timeout=20) == 0
    assert not os.path.lexists(packs.link)
    assert '"short 2": "2" is not a number from 1 to 1' in capfd.readouterr().err


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["--board", "tianpower", "--packs", 1], "tianpower-16s"),
        (["--board", "jbd-4s", "--packs", 0], "--packs"),
        (["--board", "jbd-4s", "--packs", 1, "--soc", "nan"], "--soc"),
        (["--board", "jbd-4s", "--packs", 1, "--collisions", "never"], "--collisions"),
    ],
)
def test_bad_options_are_named(tmp_path, arguments, cause):
    result = run("cabinet-sim", "run", "--link", tmp_path / "bus", *arguments)
    assert result.returncode == 2 and cause in result.stderr
    assert not os.path.lexists(tmp_path / "bus")


@pytest.mark.parametrize(
    "tool, pattern",
    [
        (["nm", "-Cu"], r"operator (new|delete)|\b(malloc|calloc|realloc|free)\b"),
        (["nm", "-Cu"], r"__cxa_(?!pure_virtual)|_Unwind_|__gxx_personality|__throw_"),
        (["nm", "-C"], r"typeinfo"),
        (["nm", "-Cu"], r" U (__\w+[sd]f\d?|(sqrt|exp|expm1|log|pow|floor|l?round)f?)\n"),
        # A host does floating point with instructions: those of x86-64, then of ARM64.
        (["objdump", "-d"], r"\t(v?(add|sub|mul|div|u?comi)s[sd]|v?cvt\w+|f(add|mul|div|cmp)) "),
    ],
    ids=["heap", "exceptions", "rtti", "maths", "floating-point"],
)
def test_the_firmware_is_freestanding(tool, pattern):
    def uses(*libraries):
        paths = [BUILD / "agents" / library for library in libraries]
        listing = subprocess.run(tool + paths, capture_output=True, text=True, check=True).stdout
        return {match.group() for match in re.finditer(pattern, listing)}

    assert uses("sim/libsimulator.a"), "the pattern must find what the simulator does use"
    assert not uses("core/libfirmware.a", "boards/libboards.a")

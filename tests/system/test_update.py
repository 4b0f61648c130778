"""`cabinetctl update` through the real daemon, with files made by the real script."""

import os
import pty
import signal
import struct
import subprocess
import zlib

import pytest

from harness.images import make_image, update_file
from harness.inverters import SlcanListener, limits_in
from harness.programs import BUILD, native_bus
from harness.waiting import wait_until

BAUD = 115200


def versions(status):
    return [pack["firmware_version"] for pack in status["packs"]]


@pytest.fixture
def start_update(cleanup):
    def start(daemon, *arguments, stdout=subprocess.PIPE):
        command = [BUILD / "cabinetctl", "--config", daemon.config_file, "update", *arguments]
        process = subprocess.Popen(command, stdout=stdout, stderr=subprocess.PIPE, text=True)
        cleanup.enter_context(process)
        cleanup.callback(process.kill)
        return process

    return start


@pytest.fixture
def start_cabinet(start_packs, start_daemon):
    def start(count, inverters=(), more_buses=()):
        packs = start_packs(count, "--baud", BAUD)
        daemon = start_daemon([native_bus(packs.link, baud=BAUD), *more_buses], inverters)
        daemon.wait_for(
            lambda status: status["cabinet"]["serving"] and versions(status).count("0.1") == count,
            "every pack has told its version",
        )
        return packs, daemon

    return start


def test_the_script_writes_the_documented_format(tmp_path):
    update, slot = tmp_path / "update", tmp_path / "slot"
    assert make_image(tmp_path, 101, "--update", update, "--slot", slot).returncode == 0
    header, program = update.read_bytes()[:32], update.read_bytes()[32:]
    assert header[:28] == b"CBFW\1\0\2\1tianpower-16s\0\0\0\x66\0\0\0"
    assert program == (tmp_path / "program.bin").read_bytes() + b"\xff"
    assert int.from_bytes(header[28:], "little") == zlib.crc32(header[:28] + program)
    assert slot.read_bytes() == program + b"\xff" * (49152 - 32 - 102) + header

    for size, options, words in [
        (49121, {}, "a slot holds 1 to 49120"),
        (2, {"version": "1"}, "MAJOR.MINOR"),
        (2, {"board": "a-name-beyond-sixteen"}, "1 to 16"),
    ]:
        result = make_image(tmp_path, size, "--update", tmp_path / "none", **options)
        assert result.returncode == 1 and words in result.stderr
    assert not (tmp_path / "none").exists()


def test_twenty_packs_are_updated_under_load_and_the_frames_never_stop(
    tmp_path, cleanup, start_cabinet, start_update
):
    adapter = cleanup.enter_context(SlcanListener(tmp_path / "adapter", acknowledges=True))
    packs, daemon = start_cabinet(20, [adapter.config()])
    packs.tell("current -300")
    began = adapter.wait_for(0x356, lambda f: struct.unpack("<3h", f.data)[1] < -2900).at

    update = start_update(daemon, update_file(tmp_path, 200))
    output, errors = update.communicate(timeout=600)
    assert (update.returncode, errors) == (0, "")
    assert "pack 7: done\n" in output and output.endswith("20 updated, 0 skipped\n")
    assert "\r" not in output
    status = daemon.wait_for(lambda status: not status["cabinet"]["warnings"], "all is quiet")
    assert versions(status) == ["1.2"] * 20
    assert [pack["address"] for pack in status["packs"]] == list(range(1, 21))

    last = adapter.wait_for(0x351, since=adapter.frames[-1].at)
    frames = [frame for frame in adapter.frames if began <= frame.at <= last.at]
    limits = [frame for frame in frames if frame.id == 0x351]
    assert max(after.at - before.at for before, after in zip(limits, limits[1:])) < 3
    assert min(limits_in(frame).discharge_a for frame in limits) > 300
    assert {frame.data[:2] for frame in frames if frame.id == 0x359} == {bytes(2)}
    socs = [struct.unpack("<2H", frame.data)[0] for frame in frames if frame.id == 0x355]
    assert max(abs(after - before) for before, after in zip(socs, socs[1:])) <= 1


def test_bad_input_is_refused_and_an_interrupted_update_is_finished(
    tmp_path, start_simulator, start_cabinet, start_update
):
    stock = start_simulator("stock", "stock", "--protocol", "pace", "--packs", 1)
    stock_bus = {"port": stock.link, "protocol": "pace", "addresses": [1]}
    packs, daemon = start_cabinet(1, more_buses=[stock_bus])
    good = update_file(tmp_path, 9000)
    (tmp_path / "cut").write_bytes(good.read_bytes()[:-10])
    for path, code, words in [
        (tmp_path / "missing", 2, "missing: No such file"),
        (tmp_path, 2, "Is a directory"),
        (tmp_path / "cut", 2, "cut: the file is truncated"),
        (update_file(tmp_path, 200, "jbd-4s"), 2, "for the board jbd-4s"),
        (good, 1, "--force"),
    ]:
        result = daemon.ctl("update", path)
        assert result.returncode == code and words in result.stderr, result.stderr

    # The update outlives its command, but not the daemon.
    update = start_update(daemon, good, "--force")
    assert any("writing" in line for line in update.stdout)
    update.send_signal(signal.SIGINT)
    update = start_update(daemon, good, "--force")
    assert any("writing, 25 %" in line or "writing, 50 %" in line for line in update.stdout)
    daemon.stop()
    assert "again to finish" in update.stderr.read() and update.wait() == 1
    packs.tell("power 1 off")
    packs.tell("power 1 on")
    daemon.start()
    status = daemon.wait_for(
        lambda status: status["packs"]
        and status["packs"][0]["warnings"] == ["pack_in_bootloader"]
        and (status["cabinet"]["serving"] or status["cabinet"]["alarms"]),
        "the pack is found in its bootloader",
    )
    left = status["packs"][0]
    assert (left["charge_enabled"], left["discharge_enabled"]) == (False, False)

    ours, theirs = pty.openpty()
    update = start_update(daemon, good, stdout=theirs)
    shown = bytearray()
    wait_until(lambda: shown.extend(os.read(ours, 4096)) or b"skipped\r\n" in shown, "it ends",
               timeout_s=120)
    os.close(ours)
    os.close(theirs)
    assert update.wait() == 0
    assert b"[####################] 100 % restarting" in shown
    assert b"skipped: it has a stock BMS" in shown
    assert versions(daemon.status())[0] == "1.2"

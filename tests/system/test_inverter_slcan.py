"""The real daemon on an SLCAN adapter."""

import json
import struct
import time

import can
import pytest

from harness.inverters import SlcanListener, cable, limits_in
from harness.programs import native_bus, run
from harness.waiting import wait_until

PYLONTECH_IDS = {0x351, 0x355, 0x356, 0x359, 0x35C, 0x35E}
GROWATT_GREETING = bytes([11, 22, 33, 44, 55, 66, 77, 88])


def inverter(status):
    return status["inverters"][0]


@pytest.fixture
def adapter(tmp_path):
    with SlcanListener(tmp_path / "adapter", acknowledges=True) as listener:
        yield listener


def test_python_can_reads_the_battery_and_is_heard(tmp_path, cleanup, start_packs, start_daemon):
    packs = start_packs(2, "--soc", 60)
    packs.tell("current -30")
    cleanup.enter_context(cable(tmp_path / "ours", tmp_path / "theirs"))
    peer = cleanup.enter_context(
        can.Bus(
            interface="slcan", channel=str(tmp_path / "theirs"), bitrate=500000, sleep_after_open=0
        )
    )
    daemon = start_daemon(
        [native_bus(packs.link)], [{"brand": "pylontech", "can": f"slcan:{tmp_path}/ours"}]
    )
    latest = {}

    def has_read_both_packs():
        if message := peer.recv(0.1):
            assert not message.is_extended_id
            latest[message.arbitration_id] = bytes(message.data)
        if set(latest) != PYLONTECH_IDS:
            return False
        return latest[0x359][4] == 2 and -310 <= struct.unpack("<3h", latest[0x356])[1] <= -290

    wait_until(has_read_both_packs, "python-can has read two packs discharging at 30 A", every_s=0)
    assert struct.unpack("<2H", latest[0x355])[0] in (59, 60)
    assert 5100 < struct.unpack("<3h", latest[0x356])[0] < 5400
    assert latest[0x35E] == b"PYLON   "

    assert not inverter(daemon.status())["heard"]
    peer.set_bitrate(500000)  # Its own C, S6 and O, now that the daemon is sure to read them.
    peer.send(can.Message(arbitration_id=0x305, is_extended_id=False, data=bytes(8)))
    status = daemon.wait_for(lambda status: inverter(status)["heard"], "the inverter is heard")
    assert inverter(status)["connected"]
    assert inverter(status)["warnings"] == []


def test_a_trip_reaches_the_inverter(adapter, start_packs, start_daemon):
    packs = start_packs(2)
    daemon = start_daemon([native_bus(packs.link)], [adapter.config()])
    daemon.wait_for_packs(2)
    adapter.wait_for(0x351, lambda frame: limits_in(frame).discharge_a > 0)
    assert adapter.commands[:3] == ["C", "S6", "O"]

    tripped_at = time.monotonic()
    packs.tell("short 1")
    packs.tell("short 2")
    cut = adapter.wait_for(0x351, lambda frame: limits_in(frame).discharge_a == 0, tripped_at)
    adapter.wait_for(0x35C, lambda frame: not frame.data[0] & 0x40, tripped_at)
    assert limits_in(cut).charge_v > 50


def test_an_adapter_may_be_missing_vanish_and_return(tmp_path, start_packs, start_daemon):
    link = tmp_path / "adapter"
    daemon = start_daemon(
        [native_bus(start_packs(1).link)], [{"brand": "deye", "can": f"slcan:{link}"}]
    )
    assert not inverter(daemon.wait_for_packs(1))["connected"]
    for outages in (1, 2):
        wait_until(
            lambda: daemon.log().count(f"warning: inverter on {link}") == outages,
            "the outage is reported",
        )
        with SlcanListener(link) as adapter:
            adapter.wait_for(0x351)
            assert adapter.commands[:3] == ["C", "S6", "O"]
            daemon.wait_for(lambda status: inverter(status)["connected"], "the link is connected")
            wait_until(
                lambda: daemon.log().count(f"{link}: working again") == outages,
                "the return is reported",
            )
            assert daemon.log().count(f"warning: inverter on {link}") == outages
        daemon.wait_for(lambda status: not inverter(status)["connected"], "the adapter has gone")


def test_auto_finds_growatt_and_remembers_it(adapter, start_packs, start_daemon):
    daemon = start_daemon([native_bus(start_packs(1).link)], [adapter.config("auto")])

    def greet():
        adapter.send(0x301, GROWATT_GREETING)
        return adapter.latest(0x311)

    wait_until(greet, "Growatt's frames arrive")
    assert daemon.stop() == 0
    assert "growatt-can, because it sent 301#0B16212C37424D58" in daemon.log()

    stopped_at = time.monotonic()
    daemon.start()
    adapter.wait_for(0x311, since=stopped_at + 0.1)
    assert not [frame for frame in adapter.frames if frame.id == 0x351 and frame.at > stopped_at]

    adapter.send(0x355, bytes([50, 0, 100, 0]))
    status = daemon.wait_for(lambda status: inverter(status)["warnings"], "a warning shows")
    assert inverter(status)["warnings"] == ["another_battery"]
    assert inverter(status)["protocol"] == "growatt-can"


def test_monitor_shows_saves_and_replays(tmp_path, adapter, start_packs, start_daemon):
    daemon = start_daemon([native_bus(start_packs(1, "--soc", 60).link)], [adapter.config()])
    adapter.wait_for(0x351)
    recording = tmp_path / "recording.jsonl"

    live = daemon.ctl("monitor", "--seconds", 2.5, "--save", recording)
    assert live.returncode == 0, live.stderr
    assert "out 355#3C00" in live.stdout and "SOC 60 %" in live.stdout
    header, *entries = map(json.loads, recording.read_text().splitlines())
    assert (header["format"], header["version"]) == ("cabinetd-traffic", 1)
    on_the_wire = {f"{frame.id:03X}#{frame.data.hex().upper()}" for frame in adapter.frames}
    assert len({entry["frame"] for entry in entries} & on_the_wire) >= len(PYLONTECH_IDS)
    assert run("cabinetctl", "monitor", "--replay", recording).stdout == live.stdout

    saved = recording.read_text()
    for arguments, words in [
        (["--save", recording], "already exists"),
        (["2"], f"1 ({adapter.link})"),
        (["--replay", daemon.config_file], ":1: this is not a recording"),
        (["--replay", tmp_path], "cannot read"),
        (["--seconds", "nan"], "--seconds"),
    ]:
        refused = daemon.ctl("monitor", *arguments)
        assert refused.returncode == 2 and words in refused.stderr
    assert recording.read_text() == saved

"""The real daemon over the simulator's packs, seen through its API and by an inverter."""

import json
import os
import signal
import socket
import sqlite3
import struct
import subprocess

import pytest

from harness.inverters import SlcanListener, limits_in
from harness.programs import native_bus, run
from harness.waiting import wait_until

LIMITS, STATE_OF_CHARGE, MEASUREMENTS, ALARMS, REQUESTS = 0x351, 0x355, 0x356, 0x359, 0x35C


@pytest.fixture
def inverter(tmp_path):
    with SlcanListener(tmp_path / "can") as listener:
        yield listener


def addresses(status):
    return {pack["id"]: pack["address"] for pack in status["packs"]}


def warnings(status):
    return status["cabinet"]["warnings"]


def limits(status):
    return status["cabinet"]["limits"]


def test_twenty_blank_packs_reach_the_inverter_as_one_battery(start_packs, start_daemon, inverter):
    packs = start_packs(20, "--no-chain", "--soc", 61)
    packs.tell("current -240")
    ceilings = {"max_charge_current_a": 400, "max_discharge_current_a": 500}
    daemon = start_daemon([native_bus(packs.link)], [inverter.config("deye")], battery=ceilings)

    status = daemon.wait_for_packs(20)
    assert sorted(addresses(status).values()) == list(range(1, 21))
    assert status["cabinet"]["full_ah"] == pytest.approx(2000, abs=1)
    inverter.wait_for(ALARMS, lambda frame: frame.data[:5] == bytes([0, 0, 0, 0, 20]))
    inverter.wait_for(LIMITS, lambda frame: limits_in(frame) == (55.2, 400, 500, 46.4))
    volts, amperes, _ = struct.unpack_from("<hhh", inverter.latest(MEASUREMENTS).data)
    assert (volts / 100, amperes / 10) == (pytest.approx(52.8, abs=0.3), pytest.approx(-240, abs=2))
    socs = {frame.data[0] for frame in inverter.frames if frame.id == STATE_OF_CHARGE}
    assert socs <= {60, 61}, "never a placeholder"

    table = daemon.ctl("status").stdout
    assert "20 of 20 online" in table and "400.0 A (configured maximum)" in table
    assert addresses(json.loads(daemon.ctl("status", "--json").stdout)) == addresses(status)


def test_a_restart_sends_no_stop_and_renumbers_nothing(start_packs, start_daemon, inverter):
    packs = start_packs(4, "--no-chain")
    daemon = start_daemon([native_bus(packs.link)], [inverter.config()])
    before = addresses(daemon.wait_for_packs(4))
    inverter.wait_for(LIMITS)
    assert daemon.stop() == 0

    with sqlite3.connect(daemon.state_dir / "state.db") as database:
        assert dict(database.execute("SELECT id, address FROM roster")) == before
    mbpoll = ["mbpoll", "-m", "rtu", "-b", "19200", "-P", "none", "-1", "-0", "-t", "3"]
    read_address = [*mbpoll, "-a", "3", "-r", "263", packs.link]
    # The reply to the daemon's last request may still be on the wire.
    wait_until(
        lambda: b"[263]: \t3" in subprocess.run(read_address, capture_output=True).stdout,
        "a pack answers at its address with no daemon",
    )
    stopped_at = inverter.frames[-1].at
    daemon.start()
    assert addresses(daemon.wait_for_packs(4)) == before
    inverter.wait_for(LIMITS, since=stopped_at + 0.1)
    assert all(limits_in(frame).discharge_a > 0 for frame in inverter.frames if frame.id == LIMITS)


def test_a_trip_lowers_its_own_direction_and_is_a_warning(start_packs, start_daemon, inverter):
    packs = start_packs(2)
    daemon = start_daemon([native_bus(packs.link)], [inverter.config()])
    inverter.wait_for(LIMITS, lambda frame: limits_in(frame).discharge_a > 100)
    packs.tell("short 2")
    cut = inverter.wait_for(LIMITS, lambda frame: limits_in(frame).discharge_a == 95)
    assert limits_in(cut).charge_a > 100
    status = daemon.wait_for(lambda status: "short_circuit" in warnings(status), "it is named")
    assert status["packs"][1]["protections"] == ["short_circuit"]
    assert status["cabinet"]["alarms"] == []


def test_an_adapter_that_is_missing_or_vanishes_is_reported_once_and_reopened(
    tmp_path, start_packs, start_daemon, inverter
):
    daemon = start_daemon([native_bus(tmp_path / "bus")], [inverter.config()])
    daemon.wait_for(lambda status: "bus_unavailable" in warnings(status), "it is missed")
    wait_until(lambda: inverter.commands, "the CAN adapter is set up")
    assert inverter.frames == []

    packs = start_packs(2, "--soc", 42)
    serving = inverter.wait_for(LIMITS)
    packs.stop()
    stop = inverter.wait_for(LIMITS, lambda frame: limits_in(frame) == (55.2, 0, 0, 46.4))
    assert stop.at > serving.at
    assert inverter.wait_for(REQUESTS, since=stop.at + 0.5).data[0] == 0
    assert inverter.wait_for(STATE_OF_CHARGE, since=stop.at).data[0] == 42
    assert daemon.status()["cabinet"]["alarms"] == ["no_packs"]

    start_packs(2, "--soc", 42)
    inverter.wait_for(LIMITS, lambda frame: limits_in(frame).discharge_a > 0, since=stop.at)
    assert daemon.log().count("warning: bus 1") == 2


def test_a_hung_bus_costs_the_other_bus_and_the_inverter_nothing(
    start_packs, start_daemon, inverter, cleanup
):
    hung, healthy = start_packs(2, name="one"), start_packs(1, name="two")
    daemon = start_daemon([native_bus(hung.link), native_bus(healthy.link)], [inverter.config()])
    status = daemon.wait_for_packs(3)
    assert [(pack["bus"], pack["address"]) for pack in status["packs"]] == [(1, 1), (1, 2), (2, 1)]
    hung.process.send_signal(signal.SIGSTOP)
    cleanup.callback(hung.process.send_signal, signal.SIGCONT)
    daemon.wait_for_packs(1)
    inverter.wait_for(LIMITS, lambda frame: limits_in(frame).discharge_a == 95)
    hung.process.send_signal(signal.SIGCONT)
    daemon.wait_for_packs(3)


def test_an_adapter_with_echo_and_latency_works(start_packs, start_daemon):
    packs = start_packs(5, "--no-chain", "--echo", "--latency-ms", 16)
    daemon = start_daemon([native_bus(packs.link)])
    daemon.wait_for_packs(5)
    packs.tell("cell 1 4 3.4")
    daemon.wait_for(lambda status: status["cabinet"]["highest_cell"]["cell"] == 4, "it is read")


def test_a_pack_of_another_kind_is_named_and_never_served(start_packs, start_daemon, inverter):
    packs = start_packs(1)
    daemon = start_daemon([native_bus(packs.link)], [inverter.config()], battery={"cells": 15})
    status = daemon.wait_for(lambda status: status["cabinet"]["alarms"], "the sweep has ended")
    assert warnings(status) == ["pack_mismatch"]
    assert limits(status)["charge_current_a"] == 0
    assert inverter.frames == []
    wait_until(lambda: "it has 16 cells, but battery.cells is 15" in daemon.log(), "it is logged")


def test_a_pack_is_taken_out_and_forgotten(start_packs, start_daemon):
    packs = start_packs(2)
    daemon = start_daemon([native_bus(packs.link)], http=False)

    def status():
        result = daemon.ctl("status", "--json")
        return json.loads(result.stdout) if result.returncode == 0 else {"packs": []}

    def online():
        return [pack["online"] for pack in status()["packs"]]

    wait_until(lambda: online() == [True, True], "both are online")
    assert daemon.ctl("maintenance", "2").returncode == 0
    wait_until(lambda: limits(status())["discharge_current_a"] == 95, "the limit does without it")
    refused = daemon.ctl("maintenance", "1")
    assert (refused.returncode, "--force" in refused.stderr) == (1, True)
    assert daemon.ctl("maintenance", "9").returncode == 2

    daemon.stop()
    assert "is not running" in daemon.ctl("status").stderr
    packs.tell("power 2 off")
    daemon.start()
    wait_until(lambda: online() == [True, False], "it is missed")
    assert warnings(status()) == ["pack_in_maintenance"]
    assert daemon.ctl("forget", "2").returncode == 0
    wait_until(lambda: online() == [True] and not warnings(status()), "it is forgotten")


def test_systemd_is_told_of_readiness_and_the_watchdog_is_fed(tmp_path, start_daemon):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        name = f"cabinetd-test-{os.getpid()}"
        manager.bind("\0" + name)
        manager.settimeout(30)
        environment = {"NOTIFY_SOCKET": "@" + name, "WATCHDOG_USEC": "400000"}
        daemon = start_daemon([native_bus(tmp_path / "absent")], env=environment)
        assert b"READY=1" in manager.recv(4096)
        assert daemon.status() is not None
        assert all(b"WATCHDOG=1" in manager.recv(4096) for _ in range(3))

    second = run("cabinetd", "--config", daemon.config_file)
    assert (second.returncode, "another cabinetd" in second.stderr) == (1, True)

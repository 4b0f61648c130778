"""Packs with a stock BMS, from the simulator through the real daemon to an inverter."""

import json
import os
import pathlib
import struct

import pytest

from harness.inverters import SlcanListener, limits_in
from harness.programs import native_bus, run

LIMITS = {"pack_max_charge_current_a": 20, "pack_max_discharge_current_a": 40}


@pytest.fixture
def start_stock(start_simulator, tmp_path):
    """Returns the simulator, with the path of its trace as `trace`."""

    def start(protocol, count, *arguments):
        trace = tmp_path / f"{protocol}.trace"
        options = ("--protocol", protocol, "--packs", count, "--trace", trace)
        simulator = start_simulator(protocol, "stock", *options, *arguments)
        simulator.trace = trace
        return simulator

    return start


@pytest.fixture
def inverter(tmp_path):
    with SlcanListener(tmp_path / "inverter") as listener:
        yield listener


def requests_in(simulator):
    lines = simulator.trace.read_text().split("\n")[:-1]
    return [bytes.fromhex(line.split()[1]) for line in lines]


def amperes_in(frame):
    return struct.unpack_from("<h", frame.data, 2)[0] / 10


def test_twenty_packs_on_two_buses_reach_the_inverter(start_stock, start_daemon, inverter):
    seplos = start_stock("seplos-v2", 10, "--soc", 50, "--capacity-ah", 100)
    jk = start_stock("jk", 10, "--soc", 70, "--capacity-ah", 300)
    seplos.tell("current -60")
    jk.tell("current -180")
    buses = [
        {"port": seplos.link, "protocol": "seplos-v2", "addresses": list(range(1, 11)), **LIMITS},
        {"port": jk.link, "protocol": "jk", "addresses": "auto"},
    ]
    daemon = start_daemon(buses, [inverter.config()])

    status = daemon.wait_for_packs(20, timeout_s=90)
    assert len({pack["id"] for pack in status["packs"]}) == 20
    assert status["cabinet"]["full_ah"] == pytest.approx(4000, rel=0.01)
    totals = inverter.wait_for(0x356, lambda frame: abs(amperes_in(frame) + 240) < 0.5)
    assert 51.5 < struct.unpack_from("<h", totals.data)[0] / 100 < 53.5
    soc = inverter.wait_for(0x355, since=totals.at)
    assert struct.unpack_from("<H", soc.data)[0] in (64, 65)  # Weighted by capacity, and falling.
    inverter.wait_for(0x351, lambda frame: limits_in(frame).discharge_a > 0)

    assert {request[7:9] for request in requests_in(seplos)} == {b"42", b"44"}
    assert {request[1:9].hex() for request in requests_in(jk)} == {
        f"10{trigger}0001020000" for trigger in ("1620", "161e", "161c")
    }
    assert "passcode" not in daemon.log() + json.dumps(status)


def test_stock_and_native_packs_make_one_cabinet(start_stock, start_packs, start_daemon, inverter):
    native = start_packs(2)
    pace = start_stock("pace", 2)
    pylontech = start_stock("pylontech", 2)
    for simulator in (native, pace, pylontech):
        simulator.tell("current 10")
    buses = [
        native_bus(native.link),
        {"port": pace.link, "protocol": "pace", "addresses": [2, 3], **LIMITS},
        {"port": pylontech.link, "protocol": "pylontech", "addresses": "auto"},
    ]
    daemon = start_daemon(buses, [inverter.config()])
    daemon.wait_for_packs(6, timeout_s=90)
    inverter.wait_for(0x356, lambda frame: abs(amperes_in(frame) - 30) < 0.5)
    charging = inverter.wait_for(0x351, lambda frame: limits_in(frame).charge_a > 0)

    pace.tell("cell 1 5 3.9")
    daemon.wait_for(
        lambda status: any(
            "cell_over_voltage" in pack["protections"] and pack["charge_enabled"] is False
            for pack in status["packs"]
        ),
        "the PACE pack's trip shows",
    )
    assert limits_in(inverter.wait_for(0x351, since=charging.at)).discharge_a > 0
    pylontech.tell("unplug 2")
    daemon.wait_for(lambda status: "pack_offline" in status["cabinet"]["warnings"], "one is lost")


def test_a_pack_without_a_limit_names_the_key_to_set(start_stock, start_daemon):
    daly = start_stock("daly", 1)
    daemon = start_daemon([{"port": daly.link, "protocol": "daly", "addresses": [1]}])
    daemon.wait_for(lambda _: "pack_max_charge_current_a" in daemon.log(), "the key is named")


def test_scan_prints_an_entry_that_the_daemon_accepts(start_stock, tmp_path):
    packs = start_stock("jk", 14)
    scan = run("cabinetctl", "scan", packs.link, "--protocol", "jk")
    assert f"addresses: {list(range(1, 15))}" in scan.stdout, scan.stderr
    config = tmp_path / "scanned.yaml"
    config.write_text("battery: {chemistry: lfp, cells: 16}\n" + scan.stdout)
    assert run("cabinetd", "--config", config, "--check").returncode == 0


@pytest.mark.parametrize(
    "arguments, found",
    [(["--dip"], "address 3: 16 cells"), (["--collisions", "garble"], "several native packs")],
)
def test_scan_recognises_native_packs_and_gives_none_an_address(start_packs, arguments, found):
    packs = start_packs(3, *arguments)
    scan = run("cabinetctl", "scan", packs.link, "--protocol", "native")
    assert found in scan.stdout and "protocol: native" in scan.stdout, scan.stderr
    packs.tell("report")
    addresses = [pack["address"] for pack in json.loads(packs.process.stdout.readline())["packs"]]
    assert addresses == ([1, 2, 3] if "--dip" in arguments else [0, 0, 0])


def test_bad_input_is_explained(tmp_path):
    missing = run("cabinetctl", "scan", tmp_path / "absent")
    assert missing.returncode == 1 and "absent: cannot open" in missing.stderr
    unknown = run("cabinetctl", "decode", "--protocol", "seplos", "--reply", "00")
    assert unknown.returncode == 2 and "seplos-v2" in unknown.stderr
    link = tmp_path / "bus"
    crowded = run("cabinet-sim", "stock", "--protocol", "jbd", "--packs", 2, "--link", link)
    assert crowded.returncode == 2 and "room for 1" in crowded.stderr


@pytest.mark.skipif(not os.environ.get("CABINET_REFERENCE_DATA"), reason="needs the recordings")
def test_decode_takes_every_recording_as_it_is_labelled():
    recordings = pathlib.Path(os.environ["CABINET_REFERENCE_DATA"], "captures/packs.jsonl")
    for recording in map(json.loads, recordings.read_text().splitlines()):
        keys = ("protocol", "variant", "request", "reply")
        arguments = [word for key in keys for word in (f"--{key}", recording[key])]
        decoded = json.loads(run("cabinetctl", "decode", *arguments).stdout)
        assert {key: decoded[key] for key in recording["expect"]} == recording["expect"]

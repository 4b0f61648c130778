"""The real daemon answering an inverter on RS485."""

import json
import os
import pathlib
import struct

import pytest
from pymodbus.client import ModbusSerialClient

from harness.inverters import Rs485Master, cable
from harness.programs import native_bus
from harness.waiting import wait_until

MEASUREMENTS = b"~200246610000FDAB\r"
LIMITS = b"~200246630000FDA9\r"


def inverter(status):
    return status["inverters"][0]


def pylontech_info(reply):
    """Checks a reply's frame by the rules of Pylontech's document, and returns its payload."""
    assert reply[:1] == b"~" and reply[-1:] == b"\r"
    assert (sum(reply[1:-5]) + int(reply[-5:-1], 16)) % 0x10000 == 0
    assert reply[5:9] == b"4600"
    assert sum(int(chr(digit), 16) for digit in reply[9:13]) % 16 == 0
    assert int(reply[10:13], 16) == len(reply[13:-5])
    return bytes.fromhex(reply[13:-5].decode())


@pytest.fixture
def master(tmp_path):
    with Rs485Master(tmp_path / "inverter", echoes=True) as terminal:
        yield terminal


def test_pymodbus_reads_the_growatt_map(tmp_path, cleanup, start_packs, start_daemon):
    packs = start_packs(2, "--soc", 60)
    packs.tell("current -30")
    cleanup.enter_context(cable(tmp_path / "ours", tmp_path / "theirs"))
    daemon = start_daemon(
        [native_bus(packs.link)],
        [{"brand": "growatt", "rs485": tmp_path / "ours"}],
        battery={"max_charge_current_a": 7, "max_discharge_current_a": 9},
    )
    client = ModbusSerialClient(str(tmp_path / "theirs"), baudrate=9600, timeout=1)
    assert client.connect()
    cleanup.callback(client.close)
    daemon.wait_for_packs(2)

    def read_at_full_limits():
        reply = client.read_holding_registers(0x0001, 0x23, slave=1)
        registers = {} if reply.isError() else dict(enumerate(reply.registers, start=1))
        return (registers.get(0x19), registers.get(0x23)) == (700, 900) and registers

    registers = wait_until(read_at_full_limits, "pymodbus reads the configured ceilings")
    assert registers[0x13] & 0x63 == 0x63, "discharging, with both directions allowed"
    assert registers[0x15] in (59, 60)
    assert 5100 < registers[0x16] < 5400
    assert registers[0x17] - 0x10000 == pytest.approx(-3000, abs=100)

    wait_until(lambda: not client.write_registers(0x13, [0], slave=1).isError(), "the handshake")
    assert wait_until(read_at_full_limits, "the write has changed nothing")[0x13] & 0x60 == 0x60


def test_recorded_pylontech_requests_are_answered(master, start_packs, start_daemon):
    folder = os.environ.get("CABINET_REFERENCE_DATA")
    if not folder:
        pytest.skip("CABINET_REFERENCE_DATA is not set")
    lines = (pathlib.Path(folder) / "captures/inverter-rs485.jsonl").read_text().splitlines()
    recordings = [each for each in map(json.loads, lines) if each["protocol"] == "pylontech-rs485"]
    requests = sorted({bytes.fromhex(each["request"]) for each in recordings})
    assert len(requests) >= 15
    start_daemon([native_bus(start_packs(1).link)], [master.config("pylontech")])
    for request in requests:
        info = pylontech_info(master.insist(request))
        sizes = {b"4F": 0, b"47": 25, b"51": 32, b"61": 49, b"62": 4, b"63": 9, b"92": 10}
        assert len(info) == sizes.get(request[7:9], len(info)), request


def test_auto_finds_pylontech_and_remembers_it(master, start_packs, start_daemon):
    daemon = start_daemon([native_bus(start_packs(1, "--soc", 60).link)], [master.config("auto")])
    assert inverter(daemon.wait_for_packs(1))["protocol"] is None

    millivolts, _, soc = struct.unpack_from(">HhB", pylontech_info(master.insist(MEASUREMENTS)))
    assert 51000 < millivolts < 54000 and soc == 60
    daemon.wait_for(lambda status: inverter(status)["heard"], "the inverter is heard")

    assert daemon.stop() == 0
    assert master.read(0) == b"", "nothing is sent on the way down"
    assert "pylon-rs485 at 9600 baud, because it sent ~200246610000FDAB" in daemon.log()
    daemon.start()
    assert inverter(daemon.wait_for_packs(1))["protocol"] == "pylon-rs485"
    assert len(pylontech_info(master.insist(LIMITS))) == 9


def test_an_adapter_may_be_missing_vanish_and_return(tmp_path, start_packs, start_daemon):
    link = tmp_path / "inverter"
    daemon = start_daemon(
        [native_bus(start_packs(1).link)], [{"brand": "pylontech", "rs485": link}]
    )
    assert not inverter(daemon.wait_for_packs(1))["connected"]
    for _ in range(2):
        with Rs485Master(link) as master:
            assert len(pylontech_info(master.insist(LIMITS))) == 9
        daemon.wait_for(lambda status: not inverter(status)["connected"], "the adapter has gone")
    assert daemon.stop() == 0
    assert daemon.log().count(f"inverter on {link}: cannot open") == 1

"""The site registers of the real daemon, read with mbpoll at the places that the manual gives."""

import re
import subprocess

import pytest

from harness.manual import names_in, table_rows
from harness.programs import PROJECT, free_port, native_bus
from harness.waiting import wait_until

UNKNOWN = -(2**31)


class SiteController:
    def __init__(self, port):
        self.port = port

    def mbpoll(self, options, *values):
        command = f"mbpoll -1 -0 -o 10 -p {self.port} {options} 127.0.0.1".split() + list(values)
        return subprocess.run(command, capture_output=True, text=True, timeout=60)

    def read(self, first, count=1, kind="3:int", bus=1):
        result = self.mbpoll(f"-a {bus} -t {kind} -B -r {first} -c {count}")
        assert result.returncode == 0, result.stderr
        return [int(text, 0) for text in re.findall(r"^\[\d+\]:\s+(\S+)", result.stdout, re.M)]

    def words(self, first, count=1, **options):
        return self.read(first, count, "4:hex", **options)

    def quantities(self, start, column, **options):
        """By name and in that name's unit, from one column of the manual's table."""
        numbers = dict(zip(range(20, 100, 2), self.read(start + 20, 40, **options)))
        found = {}
        for row in table_rows("modbus-tcp.md", "Offset", "Cabinet"):
            for name in names_in(row[column]):
                number, step = numbers.pop(int(row[0])), row[column + 1].replace("flag", "1")
                found[name] = None if number == UNKNOWN else number * float(step)
        assert set(numbers.values()) == {UNKNOWN}, "a register is not in the manual"
        return found


@pytest.fixture
def site(start_packs, start_simulator, start_daemon):
    """Two packs of ours on bus 1, and a stock one on bus 2, all discharging."""
    site = SiteController(free_port())
    site.packs = start_packs(2, "--soc", 60)
    stock = start_simulator("stock", "stock", "--protocol", "jk", "--packs", 1, "--soc", 60)
    site.daemon = start_daemon(
        [native_bus(site.packs.link), {"port": stock.link, "protocol": "jk", "addresses": [1]}],
        battery={"max_charge_current_a": 5, "max_discharge_current_a": 7},
        modbus_tcp={"listen": f"127.0.0.1:{site.port}"},
    )
    site.packs.tell("current -4")
    site.daemon.wait_for(
        lambda status: status["cabinet"]["packs_online"] == 3
        and status["cabinet"]["serving"]
        and status["cabinet"]["current_a"] < -3.5
        and status["cabinet"]["limits"]["charge_current_a"] == 5
        and status["cabinet"]["limits"]["discharge_current_a"] == 7,
        "the cabinet discharges, and its limits have risen",
    )
    return site


def near(expected):
    return {name: pytest.approx(value, rel=0.1, abs=0.05) for name, value in expected.items()}


def expected_of(device, cells_v, temperatures_c):
    same = ["voltage_v", "current_a", "soc_pct", "soh_pct", "remaining_ah", "full_ah"]
    return {
        **{name: device[name] for name in same},
        "power_w": device["voltage_v"] * device["current_a"],
        "lowest_cell_v": min(cells_v),
        "highest_cell_v": max(cells_v),
        "lowest_temperature_c": min(temperatures_c),
        "highest_temperature_c": max(temperatures_c),
    }


def test_the_registers_agree_with_the_status(site):
    status = site.daemon.status()
    cabinet, limits = status["cabinet"], status["cabinet"]["limits"]
    ends = ("lowest", "highest")
    expected = expected_of(
        cabinet,
        [cabinet[f"{end}_cell"]["voltage_v"] for end in ends],
        [cabinet[f"{end}_temperature"]["temperature_c"] for end in ends],
    )
    for name in ("packs_online", "packs_known", "forced_charge_wanted", "full_charge_wanted"):
        expected[name] = int(cabinet[name])
    for way in ("charge", "discharge"):
        expected[f"{way}_voltage_limit_v"] = limits[f"{way}_voltage_v"]
        expected[f"{way}_current_limit_a"] = limits[f"{way}_current_a"]
    expected.update(fire=0, in_alarm=0, charged_kwh=0, discharged_kwh=0)
    assert site.quantities(0, column=1) == near(expected)

    for pack in status["packs"]:
        start, bus = 1000 + 200 * pack["address"], pack["bus"]
        sensors = zip(pack["temperatures_c"], pack["temperature_roles"])
        cells_c = [celsius for celsius, role in sensors if role == "cell"]
        expected = expected_of(pack, [cell / 1000 for cell in pack["cells_mv"]], cells_c)
        for name in ("online", "maintenance", "cycles", "charge_enabled", "discharge_enabled"):
            expected[name] = int(pack[name])
        assert site.quantities(start, column=3, bus=bus) == near(expected)
        words = site.words(start + 100, 100, bus=bus)
        assert words[:17] == pytest.approx(pack["cells_mv"] + [0x8000], abs=20)
        assert words[32] == pytest.approx(10 * pack["temperatures_c"][0], abs=10)
        text = b"".join(word.to_bytes(2, "big") for word in words[60:])
        assert text.rstrip(b"\0").decode() == pack["id"]


def test_a_site_controller_sees_trouble_and_can_change_nothing(site):
    for write in ("-t 4 -r 0", "-t 0 -r 0", "-t 4:int -r 48"):
        assert "Illegal function" in site.mbpoll(write, "0").stderr
    assert "Illegal data address" in site.mbpoll("-t 3 -r 200").stderr
    assert site.words(0) == [1]
    heartbeat = site.read(2)
    second_pack = site.words(1560, 40)

    site.packs.tell("unplug 1")
    wait_until(lambda: site.read(1220, 3) == [0, 0, UNKNOWN], "pack 1 is offline", every_s=0.2)
    assert site.words(9)[0] & 1, "pack_offline is bit 32"
    assert site.daemon.ctl("forget", "1:1").returncode == 0
    wait_until(lambda: site.read(1220) == [UNKNOWN], "its block is empty", every_s=0.2)
    assert site.words(1560, 40) == second_pack

    site.packs.tell("fire 2 on")
    wait_until(lambda: site.read(20, 2) == [1, 1], "the fire alarm is raised", every_s=0.2)
    assert site.words(6)[0] & 1 << 29 - 16
    wait_until(lambda: site.read(2) > heartbeat, "the heartbeat moves", every_s=0.2)


def test_the_masters_conditions_keep_their_bits():
    header = (PROJECT / "protocols/base/conditions.hpp").read_text()
    block = header[header.index("  pack_offline = 32"):header.index("struct ConditionName")]
    rows = table_rows("modbus-tcp.md", "Bit", "Name")
    documented = {int(row[at]): row[at + 1].strip("`") for row in rows for at in (0, 2) if row[at]}
    assert documented == dict(enumerate(re.findall(r"^  (\w+)", block, re.MULTILINE), 32))

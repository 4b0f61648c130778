"""cabinetctl's commands for native packs, through the real daemon to the real firmware."""

import concurrent.futures
import contextlib
import datetime
import json
import subprocess

import pytest

from harness.programs import BUILD, Daemon, Simulator, native_bus

TRIP = "cell_over_voltage.protection.trip_v"
RELEASE = "cell_over_voltage.protection.release_v"
HEAD = "version: 1\nboard: tianpower-16s\nparameters:\n"
FAST = 115200
PASSWORD = "correct horse"


@pytest.fixture(scope="module")
def cabinet(tmp_path_factory):
    """Two packs for tests that leave them as they found them."""
    folder = tmp_path_factory.mktemp("parameters")
    with contextlib.ExitStack() as stack:
        packs = Simulator(
            folder / "bus", "run", "--board", "tianpower-16s", "--packs", 2, "--baud", FAST
        )
        stack.callback(packs.stop)
        daemon = Daemon(folder, [native_bus(packs.link, baud=FAST)])
        stack.callback(daemon.stop)
        daemon.wait_for_packs(2)
        yield daemon


@pytest.fixture
def fresh(start_packs, start_daemon):
    packs = start_packs(2, "--baud", FAST, "--dip")
    daemon = start_daemon([native_bus(packs.link, baud=FAST)])
    daemon.wait_for(lambda status: paths(status) == [(True, True)] * 2, "both packs conduct")
    return packs, daemon


def succeed(daemon, *arguments):
    result = daemon.ctl(*arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


def fail(daemon, status, *arguments):
    result = daemon.ctl(*arguments)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stderr


def values(daemon, pack, *names):
    return json.loads(succeed(daemon, "params", "get", pack, *names, "--json"))["parameters"]


def rows(text):
    return [line.split() for line in text.splitlines()]


def paths(status):
    return [(pack["charge_enabled"], pack["discharge_enabled"]) for pack in status["packs"]]


def test_get_shows_the_specifications_levels(cabinet):
    table = rows(succeed(cabinet, "params", "get", 1, "Cell_over_voltage.protection"))
    assert [TRIP, "3.75", "3.75", "2", "to", "3.9"] in table
    assert [RELEASE, "3.6", "3.6", "2", "to", "3.9"] in table
    assert all(row[0].startswith("cell_over_voltage.protection.") for row in table[1:])


@pytest.mark.parametrize("typed, words", [
    ([f"{TRIP}=4.5"], f"{TRIP} (4.5) is out of its range, 2 to 3.9"),
    ([f"{TRIP}=3.5"], f"{RELEASE} (3.6) should not be above {TRIP} (3.5)"),
    ([f"{TRIP}=3.7001"], "at most 3 decimals"),
    (["cells=1,000"], "cells must be a whole number"),
    ([f"{TRIP[:-2]}=3.7"], f'Did you mean "{TRIP}"?'),
    (["capacity_ah=80"], "capacity_ah is given twice"),
    (["cells"], "is not NAME=VALUE"),
])
def test_a_refusal_names_its_cause(cabinet, typed, words):
    assert words in fail(cabinet, 2, "params", "set", 1, "capacity_ah=90", *typed)


def test_a_refused_set_changes_nothing(cabinet):
    fail(cabinet, 2, "params", "set", 1, "capacity_ah=90", f"{RELEASE}=3.8")
    assert values(cabinet, 1, "capacity_ah", RELEASE) == {"capacity_ah": 100, RELEASE: 3.6}


def test_output_that_cannot_be_written_fails_the_command(cabinet):
    command = [BUILD / "cabinetctl", "--config", cabinet.config_file, "pack-history", "1", "--json"]
    with open("/dev/full", "w") as full:
        result = subprocess.run([*command, "--last", "1"], stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 1 and b"cannot write to standard output" in result.stderr


CLEAN = f"{HEAD}  heater.fitted: true\n  {TRIP}: 3.65\n"
SHEET = (
    "Settings of May;\n;\nVersion;1\nBoard;Tianpower-16S\nName;Value\n;\n"
    f"heater.fitted;TRUE\n{TRIP};3,65\n"
)


@pytest.mark.parametrize("content", [
    CLEAN.replace(" ", "\u00a0").encode(),
    CLEAN.upper().replace("\n", "\r\n\r\n").replace("3.65", "3,65").encode("utf-8-sig"),
    SHEET.replace(";", "\t").encode("utf-16"),
    SHEET.encode(),
    SHEET.replace("3,65", '"3,65"').replace(";", ",").encode(),
], ids=["no-break", "windows", "tabs", "semicolons", "commas"])
def test_files_read_the_same_however_they_were_saved(cabinet, tmp_path, content):
    (tmp_path / "saved").write_bytes(content)
    shown = rows(succeed(cabinet, "params", "import", 1, tmp_path / "saved", "--check"))
    assert [row[2:] for row in shown[:-1]] == [
        ["heater.fitted", "false", "->", "true"], [TRIP, "3.75", "->", "3.65"],
    ]


@pytest.mark.parametrize("content, line, words", [
    (CLEAN.replace("tianpower-16s", "jbd-4s"), 2, '"jbd-4s", but pack 1 is a tianpower-16s'),
    (CLEAN.replace("version: 1", "version: 2"), 1, "version 1 only"),
    (CLEAN.replace("3.65", "3.65 V"), 5, "no unit"),
    (CLEAN.replace("3.65", "3.55"), 5, "should not be above"),
    (CLEAN.replace("3.65", ""), 5, "has no value"),
    (CLEAN + "heater.on_below_c,3,5\n", 6, "more than two columns"),
    (CLEAN + "  heater.fitted: false\n", 6, "repeated key"),
    ("capacity_ah: 90\n" + CLEAN, 1, 'unknown key "capacity_ah"'),
])
def test_a_mistake_in_a_file_is_named_with_its_line(cabinet, tmp_path, content, line, words):
    file = tmp_path / "bad.yaml"
    file.write_text(content)
    error = fail(cabinet, 2, "params", "import", 1, file)
    assert error.startswith(f"{file}:{line}: ") and words in error


def test_a_set_is_compared_copied_and_reset(fresh, tmp_path):
    _, daemon = fresh
    succeed(daemon, "params", "set", 2, f"{RELEASE}=3.7", "heater.on_below_c=-2.5")
    assert [row[:1] + row[2:] for row in rows(succeed(daemon, "params", "compare"))[1:]] == [
        ["heater.on_below_c", "-2.5"], [RELEASE, "3.7"],
    ]
    error = fail(daemon, 2, "params", "set", "all", f"{TRIP}=3.65")
    assert "Changed: pack 1. No other" in error and "pack 2 is not changed" in error

    file = tmp_path / "exports" / "pack.yaml"
    assert "cannot write" in fail(daemon, 1, "params", "export", 2, file)
    file.parent.mkdir()
    succeed(daemon, "params", "export", 2, file)
    assert file.read_text().startswith(HEAD) and list(file.parent.iterdir()) == [file]
    succeed(daemon, "params", "import", "all", file)
    assert values(daemon, 1, TRIP, RELEASE) == {TRIP: 3.75, RELEASE: 3.7}
    succeed(daemon, "params", "reset", 1)
    assert values(daemon, 1, RELEASE) == {RELEASE: 3.6}


def test_a_new_level_survives_a_power_cut_trips_and_is_recorded(fresh):
    packs, daemon = fresh
    succeed(daemon, "params", "set", 1, f"{TRIP}=3.65")
    packs.tell("power 1 off")
    daemon.wait_for_packs(1)
    assert "no pack is changed" in fail(daemon, 1, "params", "set", "all", "capacity_ah=90")
    packs.tell("power 1 on")
    daemon.wait_for_packs(2)
    packs.tell("cell 2 3 3.7")
    packs.tell("cell 1 3 3.7")
    status = daemon.wait_for(lambda status: status["packs"][0]["protections"], "pack 1 trips")
    assert [pack["protections"] for pack in status["packs"]] == [["cell_over_voltage"], []]

    records = json.loads(succeed(daemon, "pack-history", 1, "--json"))["records"]
    events = [record["event"] for record in records]
    assert events.index("parameters_changed") < events.index("protection")
    trip = records[events.index("protection")]
    assert trip["condition"] == "cell_over_voltage"
    assert (len(trip["cells_mv"]), trip["cells_mv"][2]) == (16, 3700)
    change = records[events.index("parameters_changed")]
    changed_at = datetime.datetime.fromisoformat(change["time"])
    assert abs(changed_at - datetime.datetime.now(datetime.timezone.utc)).total_seconds() < 600
    assert len(rows(succeed(daemon, "pack-history", 1, "--last", 2))) == 3

    assert "charge is not on" in fail(daemon, 1, "params", "force", 1, "charge", "on")


def test_switches_are_forced_and_the_cabinet_goes_off_and_on(fresh):
    packs, daemon = fresh

    def wait_for_paths(*wanted):
        daemon.wait_for(lambda status: paths(status) == list(wanted), f"the paths are {wanted}")

    succeed(daemon, "params", "force", 2, "charge", "off")
    succeed(daemon, "params", "force", 2, "discharge", "off")
    succeed(daemon, "params", "force", 2, "charge", "auto")
    wait_for_paths((True, True), (True, False))
    succeed(daemon, "params", "force", 2, "discharge", "auto")
    assert 'Did you mean "heater"?' in fail(daemon, 2, "params", "force", 2, "heatr", "on")

    assert "--yes" in fail(daemon, 2, "power", "off")
    wait_for_paths((True, True), (True, True))
    assert succeed(daemon, "power", "off", "--yes") == "2 packs are off\n"
    assert paths(daemon.status()) == [(False, False)] * 2
    assert succeed(daemon, "power", "on") == "2 packs are on\n"

    packs.tell("unplug 2")
    daemon.wait_for_packs(1)
    error = fail(daemon, 1, "power", "off", "--yes")
    assert "the busbar may be live" in error and "pack 1:2 is offline" in error
    assert paths(daemon.status())[0] == (False, False)


def test_the_page_reads_and_changes_parameters_in_the_same_units(cabinet):
    route = "/api/v1/packs/1%3A2/parameters"
    listed = {each["name"]: each for each in cabinet.request("GET", route).json()["parameters"]}
    assert {name: each["value"] for name, each in listed.items()} == values(cabinet, 2)
    assert [listed[TRIP][key] for key in ("value", "default", "min", "max")] == [3.75, 3.75, 2, 3.9]
    assert listed["limiter.mode"]["choices"] == ["off", "active", "passive"]

    def post(changes):
        return cabinet.request("POST", route, {"values": changes}, password=PASSWORD)

    cabinet.set_password(PASSWORD)
    for bad in [4.5, 3.5, 3.7001, None, [3.7], "high"]:
        refusal = post({"capacity_ah": 90, TRIP: bad})
        assert (refusal.status, refusal.json()["parameters"]) == (400, [TRIP])
    assert post({TRIP: 3.65, "heater.fitted": False}).json()["changes"] == [
        {"name": TRIP, "from": "3.75", "to": "3.65"}
    ]
    assert values(cabinet, 2, TRIP, "capacity_ah") == {TRIP: 3.65, "capacity_ah": 100}
    succeed(cabinet, "params", "reset", 2)


def test_clients_that_change_one_pack_at_once_do_not_mix_their_values(cabinet):
    cabinet.set_password(PASSWORD)
    signed_in = cabinet.request("POST", "/api/v1/session", {"password": PASSWORD})
    cookie = {"Cookie": signed_in.headers["Set-Cookie"].split(";")[0]}

    def post(changes):
        body = {"values": changes}
        return cabinet.request("POST", "/api/v1/packs/2/parameters", body, headers=cookie).status

    sets = [{TRIP: 3.7}, {RELEASE: 3.85, "capacity_ah": 90}, {"heater.on_below_c": -2.5}]
    with concurrent.futures.ThreadPoolExecutor() as clients:
        assert list(clients.map(post, sets)) == [200, 400, 200]
    assert values(cabinet, 2, TRIP, RELEASE, "capacity_ah", "heater.on_below_c") == {
        TRIP: 3.7, RELEASE: 3.6, "capacity_ah": 100, "heater.on_below_c": -2.5,
    }
    succeed(cabinet, "params", "reset", 2)

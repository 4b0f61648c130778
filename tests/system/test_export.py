"""Exports from the real daemon, read by Python's csv module and by openpyxl."""

import contextlib
import csv
import datetime
import io
import json
import os
import resource
import signal
import subprocess
import time

import openpyxl
import pytest

from harness import past
from harness.programs import BUILD, Daemon, Simulator, native_bus
from harness.waiting import wait_until

DAY_S = 86400
START_S = (int(time.time()) // DAY_S - 3) * DAY_S
START = datetime.datetime.fromtimestamp(START_S, datetime.timezone.utc).replace(tzinfo=None)
THAT_DAY = ["--since", f"{START:%F}Z", "--until", f"{START:%F}Z"]
EVENTS = 450
FORMULA = '=HYPERLINK("x","电池")'
UNRULY = b"<r>\x1b[2J\xc2\x9b\xff\r\n</r>"
UNRULY_SHOWN = "<r>?[2J????</r>"


def write_past(state_dir):
    """An hour of a cabinet with two packs, which have since gone."""
    hour = range(START_S, START_S + 3600)
    volts, amps, soc = (52100, 52500, 52900), (-120400, -60000, 0), (6000, 6120, 6200)
    cell, celsius, limit = (3290, 3300, 3310), (-55, 10, 245), (400000,) * 3
    pack = [volts, amps, soc, cell, celsius, (1, 1, 1)]
    cells = [(3200 + number, 3300 + number, 3400 + number) for number in range(1, 17)]
    cabinet = past.sample(volts, amps, (-6300, -3150, 0), soc, limit, limit, cell, celsius)
    with past.stretch_of_past(state_dir, hour.start, hour.stop) as database:
        database.execute("INSERT INTO packs VALUES (101, '007', ?)", (FORMULA,))
        database.execute("INSERT INTO packs VALUES (102, 'gone', CAST(? AS TEXT))", (UNRULY,))
        for step_s in (10, 60):
            past.add_samples(database, step_s, hour[::step_s], [0], cabinet)
        past.add_samples(database, 10, hour[::10], [101, 102], past.sample(*pack))
        past.add_samples(database, 60, hour[::60], [101, 102], past.sample(*pack, *cells))
        database.execute("INSERT INTO energy VALUES (?, ?, 1.25, 3.5)", (past.STRETCH, START_S))
        database.executemany(
            "INSERT INTO events VALUES "
            "(NULL, ?, ?, 0, 'pack_offline', 'warning', '007', ?, CAST(? AS TEXT), '{}')",
            ((past.STRETCH, at, FORMULA, b"-1\x1b[2J\xc2\x9b\xff") for at in hour[:EVENTS]),
        )


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    (folder / "scratch").mkdir()
    with contextlib.ExitStack() as cleanup:
        packs = Simulator(folder / "bus", "run", "--board", "tianpower-16s", "--packs", 2)
        cleanup.callback(packs.stop)
        env = {"TZ": "CST-8", "TMPDIR": str(folder / "scratch")}
        daemon = Daemon(folder, [native_bus(packs.link)], env=env)
        cleanup.callback(daemon.stop)
        daemon.wait_for_packs(2)
        wait_until(lambda: daemon.ctl("events").stdout, "the history has been made")
        daemon.stop()
        write_past(daemon.state_dir)
        daemon.start()
        daemon.wait_for_packs(2)
        daemon.packs = packs
        yield daemon


def exported_rows(daemon, *arguments):
    result = daemon.ctl("export", "-", *arguments, encoding="utf-8-sig")
    assert result.returncode == 0, result.stderr
    rows = list(csv.DictReader(io.StringIO(result.stdout), strict=True))
    assert all(None not in row and None not in row.values() for row in rows)
    return rows


def sheet_rows(sheet):
    heading, *rows = sheet.iter_rows()
    return [{name.value: cell for name, cell in zip(heading, row)} for row in rows]


def test_csv_holds_what_was_stored(daemon):
    cabinet = exported_rows(daemon, *THAT_DAY)
    assert len(cabinet) == 360
    expected = {
        "time_utc": f"{START:%F} 00:00:10",
        "time_local": f"{START:%F} 08:00:10",
        "step_s": "10",
        "voltage_mean_v": "52.5",
        "current_min_a": "-120.4",
        "power_mean_w": "-3150",
        "soc_mean_pct": "61.2",
        "temperature_min_c": "-5.5",
    }
    assert expected.items() <= cabinet[1].items()
    assert len(exported_rows(daemon, *THAT_DAY, "--step", "15m")) == 4

    packs = exported_rows(daemon, "--what", "packs", *THAT_DAY)
    names = {(row["pack_id"], row["pack_name"]) for row in packs}
    assert (len(packs), names) == (720, {("'007", "'" + FORMULA), ("gone", UNRULY_SHOWN)})
    cells = exported_rows(daemon, "--what", "cells", "--pack", "gone")
    assert (len(cells), cells[0]["cell_16_max_mv"]) == (60, "3416")
    events = exported_rows(daemon, "--what", "events", "--pack", "007")
    assert len({row["id"] for row in events}) == len(events) == EVENTS
    assert events[0]["text"] == "'-1?[2J??"


def test_a_workbook_has_numbers_dates_and_no_formula(daemon, tmp_path):
    assert daemon.ctl("export", tmp_path / "all.XLSX", *THAT_DAY).returncode == 0
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "all.XLSX").read_bytes()))
    sheets = {sheet.title: sheet_rows(sheet) for sheet in book}
    counts = {name: len(rows) for name, rows in sheets.items()}
    assert counts == {"cabinet": 360, "packs": 720, "cells": 120, "events": EVENTS, "energy": 1}
    first, second = sheets["packs"][2:4]
    assert first["time_utc"].value == START + datetime.timedelta(seconds=10)
    assert first["time_local"].value == START + datetime.timedelta(hours=8, seconds=10)
    assert first["current_min_a"].value == -120.4
    assert (first["pack_id"].value, first["pack_name"].value) == ("007", FORMULA)
    assert second["pack_name"].value == UNRULY_SHOWN
    assert [cell.value for cell in sheets["energy"][0].values()] == [START, 1.25, 3.5]
    assert sheets["events"][0]["details"].value is None
    assert "f" not in {c.data_type for rows in sheets.values() for r in rows for c in r.values()}
    assert os.listdir(daemon.env["TMPDIR"]) == []


def test_stored_text_cannot_steer_a_terminal(daemon):
    lines = daemon.ctl("events", *THAT_DAY).stdout.splitlines()
    assert len(lines) == EVENTS and lines[0].endswith(f"{FORMULA}: -1?[2J??")
    document = daemon.ctl("events", "--json", "--limit", 201, *THAT_DAY).stdout
    assert "\x9b" not in document
    assert [event["text"] for event in json.loads(document)["events"]] == ["-1\x1b[2J\x9b?"] * 201


def test_the_route_gives_downloads_and_names_what_is_wrong(daemon):
    response = daemon.request("GET", f"/api/v1/export?what=energy&to_s={START_S + 60}")
    heading = b"\xef\xbb\xbfdate_local,charged_kwh,discharged_kwh\r\n"
    assert response.body == heading + f"{START:%F},1.25,3.5\r\n".encode()
    assert response.headers["Content-Disposition"].startswith('attachment; filename="cabinetd-')
    for query, status, words in [
        ("what=cels", 400, '"cells"'),
        ("format=pdf", 400, "xlsx"),
        ("what=all&format=csv", 400, "one table"),
        ("what=energy&pack=1", 400, "whole cabinet"),
        ("what=packs&pack=9", 404, "no pack"),
        ("from_s=9&to_s=1", 400, "from_s"),
        ("step_s=0", 400, "step"),
        ("what=records", 403, "name one pack"),
    ]:
        response = daemon.request("GET", "/api/v1/export?" + query)
        assert response.status == status and words in response.json()["error"], query


def test_a_file_is_whole_or_absent_and_never_silently_replaced(daemon, tmp_path):
    file = tmp_path / "out.csv"
    file.write_text("precious")
    for arguments, words in [
        ([file], "add --force"),
        ([file, "--force", "--pack", 9], "no pack"),
        ([file, "--force", "--since", "soon"], "not a time"),
        ([tmp_path / "out.xls"], ".csv or .xlsx"),
        ([tmp_path / "none/out.csv"], "No such file"),
    ]:
        result = daemon.ctl("export", *arguments)
        assert result.returncode == 2 and words in result.stderr, result.stderr

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    result = daemon.ctl("export", file, "--force", preexec_fn=small_disk)
    assert result.returncode == 1 and "cannot write" in result.stderr

    daemon.process.send_signal(signal.SIGSTOP)
    try:
        command = [BUILD / "cabinetctl", "--config", daemon.config_file, "export", "new.csv"]
        with subprocess.Popen(command, cwd=tmp_path) as interrupted:
            wait_until(lambda: len(os.listdir(tmp_path)) == 2, "the export has begun")
            interrupted.terminate()
    finally:
        daemon.process.send_signal(signal.SIGCONT)
    assert (os.listdir(tmp_path), file.read_text()) == (["out.csv"], "precious")

    assert daemon.ctl("export", file, "--force").returncode == 0
    assert os.listdir(tmp_path) == ["out.csv"] and "time_utc" in file.read_text()


def test_a_packs_own_records(daemon):
    daemon.packs.tell("short 1")

    def own_records():
        records = json.loads(daemon.ctl("pack-history", 1, "--json").stdout)["records"]
        return any(record["condition"] == "short_circuit" for record in records) and records

    records = wait_until(own_records, "the pack has recorded its trip")
    response = daemon.request("GET", "/api/v1/export?what=all&pack=1")
    rows = sheet_rows(openpyxl.load_workbook(io.BytesIO(response.body))["records"])
    assert len(rows) >= len(records)
    for record, row in zip(records, rows):
        for key in ("sequence", "uptime_s", "event", "condition", "voltage_v", "charge_enabled"):
            assert row[key].value == record[key]
        assert record["time"] == (row["time_utc"].value and f"{row['time_utc'].value:%FT%TZ}")
        assert (row["cell_16_mv"].value, row["cell_17_mv"].value) == (record["cells_mv"][15], None)

    daemon.packs.tell("unplug 2")
    daemon.wait_for_packs(1)
    rows = exported_rows(daemon, "--what", "records")
    assert [row["event"] for row in rows if row["pack_name"] == "pack 2"] == [
        "not_read_because_offline"
    ]
    assert "pack 2 is offline" in daemon.ctl("export", "-", "--what", "records", "--pack", 2).stderr

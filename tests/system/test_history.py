"""The history through the real daemon, with Python's sqlite3 as an independent reader."""

import contextlib
import http.client
import random
import sqlite3
import threading
import time

import pytest

from harness.programs import native_bus
from harness.waiting import wait_until


def get(daemon, path):
    """The status code and the document."""
    response = daemon.request("GET", f"/api/v1/{path}")
    return response.status, response.json()


def events(daemon):
    return get(daemon, "events?limit=1000")[1].get("events", [])


def wait_for_event(daemon, kind, **details):
    def find():
        found = [event for event in events(daemon) if event["kind"] == kind]
        return next((each for each in found if details.items() <= each["details"].items()), None)

    return wait_until(find, f"the log has {kind} {details}", timeout_s=60, every_s=0.1)


def wait_for_warning(daemon, raised):
    daemon.wait_for(
        lambda status: ("history_not_saved" in status["cabinet"]["warnings"]) == raised,
        f"history_not_saved is {raised}",
        timeout_s=60,
    )


def database(daemon):
    file = daemon.state_dir / "history.db"
    return contextlib.closing(sqlite3.connect(file, timeout=20, isolation_level=None))


@pytest.fixture
def packs(start_packs):
    return start_packs(2)


@pytest.fixture
def daemon(packs, start_daemon):
    started = start_daemon([native_bus(packs.link)])
    started.wait_for_packs(2)
    return started


def test_charts_energy_and_a_trip_are_served_and_outlive_a_restart(packs, daemon):
    def least(query, series):
        now_s = int(time.time())
        chart = get(daemon, f"history?from_s={now_s - 600}&to_s={now_s}&points=50{query}")[1]
        assert len(chart["time_s"]) == len(chart["series"][series]["min"]) <= 50
        assert chart["series"][series]["min"][0] is None
        return min((value for value in chart["series"][series]["min"] if value), default=0)

    packs.tell("current -60")
    wait_until(lambda: least("", "current_a") < -59, "the chart shows the load")
    packs.tell("cell 2 5 2.0")
    trip = wait_until(
        lambda: next((event for event in events(daemon) if event["has_trip_record"]), None),
        "the pack trips",
    )
    assert (trip["kind"], trip["severity"]) == ("condition_began", "protection")
    assert (trip["pack_name"], trip["details"]["condition"]) == ("pack 2", "cell_under_voltage")
    assert abs(trip["time_s"] - time.time()) < 60
    path = f"events/{trip['id']}/trip"
    wait_until(lambda: get(daemon, path)[1]["cells_mv"][-1][4] == 2000, "the cause is recorded")
    record = get(daemon, path)[1]
    assert record["cells_mv"][0][4] > 3200
    assert record["time_s"] == sorted(record["time_s"]) and record["time_s"][-2] <= trip["time_s"]

    daemon.stop()
    packs.tell("cell 2 5 free")
    packs.tell("current 10")
    daemon.start()
    daemon.wait_for_packs(2)
    wait_for_event(daemon, "condition_ended", condition="cell_under_voltage", level="protection")
    assert least("&pack=2&cell=5", "cell_mv") == least("&pack=2", "cell_mv") == 2000
    assert least("&pack=1&cell=5", "cell_mv") > 3000
    energy = get(daemon, "energy?days=2")[1]
    assert energy["days"][-1]["date"] <= time.strftime("%Y-%m-%d")
    assert 0 < energy["discharged_kwh"] < 0.2
    assert get(daemon, "findings") == (200, {"findings": []})
    assert [event["id"] for event in get(daemon, "events?after=1&limit=2")[1]["events"]] == [3, 2]
    assert {event["pack_name"] for event in get(daemon, "events?pack=1")[1]["events"]} == {"pack 1"}

    for path, status, words in [
        ("history?points=2001", 400, "from 1 to 2000"),
        ("history?from_s=9&to_s=8", 400, "must not be after"),
        ("history?to_s=18446744073709551615", 400, "to_s"),
        ("history?cell=1", 400, "needs"),
        ("history?pack=1&cell=17", 404, "a pack has 16"),
        ("history?pack=9", 404, "no pack"),
        ("events?limit=0", 400, "from 1 to 1000"),
        ("events/1/trip", 404, "no trip record"),
        ("energy?days=soon", 400, "whole number"),
    ]:
        answer = get(daemon, path)
        assert answer[0] == status and words in answer[1]["error"], path


def test_kill_9_leaves_the_database_whole_with_every_event_that_was_shown(packs, daemon):
    chance = random.Random(1)
    shown = {}
    totals = []
    packs.tell("current -20")
    for _ in range(15):
        # Every other life ends within its start, where the file is opened and recovered.
        for early in (False, True):
            if not early:
                daemon.wait_for_packs(2)
            killer = threading.Timer(chance.uniform(0, 0.05 if early else 0.8), daemon.process.kill)
            killer.start()
            while daemon.process.poll() is None:
                packs.tell(f"temperature {chance.choice('12')} {chance.choice(['free', -60])}")
                with contextlib.suppress(OSError, http.client.HTTPException):
                    for event in events(daemon):
                        assert shown.setdefault(event["id"], event) == event
                    totals.append(get(daemon, "energy")[1].get("discharged_kwh"))
                time.sleep(0.01)
            daemon.start()

    daemon.wait_for_packs(2)
    kept = {event["id"]: event for event in events(daemon)}
    assert len(shown) > 20 and [each for each in shown if kept.get(each) != shown[each]] == []
    totals = [total for total in totals if total is not None]
    assert totals == sorted(totals)
    assert list(daemon.state_dir.glob("*corrupt*")) == []
    with database(daemon) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_control_goes_on_while_the_database_is_locked_and_when_it_is_corrupt(packs, daemon):
    wait_for_event(daemon, "pack_online")
    with database(daemon) as connection:
        connection.execute("BEGIN EXCLUSIVE")
        packs.tell("short 1")
        wait_for_warning(daemon, True)
        daemon.wait_for(lambda status: status["packs"][0]["protections"], "the trip is seen")
        assert not any(event["has_trip_record"] for event in events(daemon))
    wait_for_warning(daemon, False)
    assert wait_for_event(daemon, "condition_began", condition="short_circuit")["has_trip_record"]
    assert daemon.log().count("history.db: database is locked") == 1

    daemon.stop()
    (daemon.state_dir / "history.db-wal").unlink()
    (daemon.state_dir / "history.db").write_text("not a database " * 1000)
    daemon.start()
    daemon.wait_for_packs(2)
    wait_for_warning(daemon, True)
    aside = daemon.state_dir / "history.db.corrupt-1"
    assert wait_for_event(daemon, "history_set_aside")["details"] == {"file": str(aside)}
    assert aside.read_text() == "not a database " * 1000

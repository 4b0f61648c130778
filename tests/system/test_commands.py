"""cabinetctl's status --watch, events and history, against the real daemon."""

import contextlib
import json
import os
import re
import subprocess
import termios

import pytest

from harness.inverters import Terminal
from harness.programs import BUILD, Daemon, Simulator, native_bus, stop_process
from harness.waiting import wait_until


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("commands")
    with contextlib.ExitStack() as cleanup:
        packs = Simulator(folder / "bus", "run", "--board", "tianpower-16s", "--packs", 2)
        cleanup.callback(packs.stop)
        daemon = Daemon(folder, [native_bus(packs.link)])
        cleanup.callback(daemon.stop)
        daemon.wait_for_packs(2)
        daemon.packs = packs
        yield daemon


@pytest.fixture
def keep_running(daemon, cleanup):
    def start(*arguments, **options):
        command = [BUILD / "cabinetctl", "--config", daemon.config_file, *arguments]
        cleanup.callback(stop_process, subprocess.Popen(command, **options))

    return start


def output_of(daemon, *arguments):
    result = daemon.ctl(*arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_watch_and_follow_outlast_a_restart(daemon, keep_running, tmp_path):
    def start(name, *arguments):
        with open(tmp_path / name, "w") as out, open(tmp_path / f"{name}.said", "w") as said:
            keep_running(*arguments, stdout=out, stderr=said)

    def text(name):
        return (tmp_path / name).read_text()

    def documents(name):
        return [json.loads(line) for line in text(name).split("\n")[:-1]]

    start("tables", "status", "--watch", "--interval", "0.1")
    start("status", "status", "--watch", "--interval", "0.1", "--json")
    start("events", "events", "--follow", "--json")
    wait_until(lambda: text("tables").count("2 of 2 online") > 1, "tables are appended")
    wait_until(lambda: documents("status") and documents("events"), "both have begun")
    assert "\x1b" not in text("tables")

    daemon.stop()
    wait_until(lambda: "Waiting" in text("status.said"), "the watch misses the daemon")
    before = len(documents("status"))
    daemon.start()
    wait_until(lambda: len(documents("status")) > before, "the watch goes on")
    for name in ("status.said", "events.said"):
        wait_until(lambda: "has restarted" in text(name), f"{name} tells of the restart")
    wait_until(lambda: text("events").count('"daemon_started"') == 2, "the new start is shown")
    ids = [event["id"] for event in documents("events")]
    assert ids == list(range(1, len(ids) + 1))
    daemon.wait_for_packs(2)


def test_watch_redraws_within_a_terminal(daemon, keep_running, cleanup, tmp_path):
    terminal = cleanup.enter_context(Terminal(tmp_path / "terminal"))
    termios.tcsetwinsize(terminal.descriptor, (8, 80))
    with open(os.open(terminal.link, os.O_WRONLY | os.O_NOCTTY), "w") as screen:
        keep_running("status", "--watch", "--interval", "0.1", stdout=screen, env={"TERM": "vt100"})
    drawn = bytearray()
    wait_until(lambda: drawn.extend(terminal.read(0.1)) or drawn.count(b"\x1b[H") > 2, "it redraws")
    page = drawn.split(b"\x1b[H")[1].decode()
    assert "2 of 2 online" in page and "taller window" in page and page.count("\n") == 7


def test_events_lead_to_the_minute_before_a_trip(daemon):
    daemon.packs.tell("cell 2 5 3.9")
    trip = wait_until(
        lambda: re.search(r"pack 2: .*--trip (\d+)", output_of(daemon, "events", "--since", "1h")),
        "the trip is listed",
    )
    wait_until(
        lambda: "3900 (5)" in output_of(daemon, "events", "--trip", trip[1]).splitlines()[-1],
        "its record ends with the cause",
    )
    assert "--trip" not in output_of(daemon, "events", "--pack", "1:1")
    assert len(output_of(daemon, "events", "--limit", 2).splitlines()) == 2
    assert output_of(daemon, "events", "--until", "2001-01-01", "--json") == '{"events": []}\n'

    cell = ["history", "--pack", 2, "--cell", 5, "--since", "1h"]
    wait_until(lambda: "..3900" in output_of(daemon, *cell), "the cell's peak is shown")
    chart = json.loads(output_of(daemon, *cell, "--json"))
    assert 3900 in chart["series"]["cell_mv"]["max"]


def test_history_of_the_cabinet(daemon):
    heading, *rows = output_of(daemon, "history", "--points", 6).splitlines()
    assert "Discharge limit" in heading and 4 <= len(rows) <= 6
    assert set(rows[0].split()[2:]) == {"-"}
    assert any(re.search(r" 5\d\.\d\d ", row) for row in rows[-2:])
    assert output_of(daemon, "history", "--energy").splitlines()[-1].startswith("All time")
    assert output_of(daemon, "history", "--findings") == "There is no early warning.\n"


@pytest.mark.parametrize(
    "arguments, words",
    [
        ("events --since 3x", "not a time"),
        ("events --since 1h --until 2h", "before --since"),
        ("events --since 2999-01-01", "future"),
        ("events --pack a&b=%", 'no pack "a&b=%"'),
        ("events --trip 99999", "no trip record"),
        ("events --limit 0", "--limit"),
        ("history --cell 1", "--pack"),
        ("history --pack 1 --cell 17", "no cell 17"),
        ("status --watch --interval nan", "--interval"),
    ],
)
def test_bad_input_is_named(daemon, arguments, words):
    result = daemon.ctl(*arguments.split())
    assert (result.returncode, result.stdout) == (2, "") and words in result.stderr

"""Faults around the real daemon. Each test judges all that the inverter heard, and the recovery.

CAN that is down, or that nobody acknowledges, is in test_inverter_socketcan.py.
"""

import glob
import pathlib
import signal
import socket
import subprocess
import time

import pytest

from harness.broker import Broker, Subscriber
from harness.faults import LIMITS, LOAD_A, PACKS, Adapter, Hearing
from harness.inverters import SlcanListener, limits_in
from harness.programs import BUILD, stop_process
from harness.waiting import wait_until


def wait_for_warning(daemon, name, present=True):
    daemon.wait_for(
        lambda status: (name in status["cabinet"]["warnings"]) == present,
        f"{name} is {'raised' if present else 'over'}",
        timeout_s=90,
    )


def test_the_packs_adapter_is_unplugged_and_returns_with_another_number(
    start_loaded_cabinet, cleanup, tmp_path
):
    packs, adapter, daemon, heard = start_loaded_cabinet()
    renumbered = cleanup.enter_context(Adapter(tmp_path / "renumbered", packs.link, hung=True))
    adapter.close()
    heard.wait_for_the_stop()
    wait_for_warning(daemon, "bus_unavailable")

    renumbered.hung = False
    adapter.link.symlink_to(renumbered.link.resolve())
    heard.wait_for_the_recovery()


@pytest.mark.parametrize("fault", ["hung", "babbling"])
def test_a_hung_adapter_or_a_babbling_pack_stops_the_current_until_it_ends(
    start_loaded_cabinet, fault
):
    _, adapter, daemon, heard = start_loaded_cabinet()
    before = [pack["id"] for pack in daemon.wait_for_packs(PACKS)["packs"]]
    setattr(adapter, fault, True)
    heard.wait_for_the_stop()
    setattr(adapter, fault, False)
    heard.wait_for_the_recovery()
    assert [pack["id"] for pack in daemon.wait_for_packs(PACKS)["packs"]] == before


def test_all_packs_are_lost_one_by_one(start_loaded_cabinet):
    packs, _, daemon, heard = start_loaded_cabinet()
    packs.tell("unplug 3")
    heard.wait_for_limits(lambda limits: 0 < limits.discharge_a <= 200)
    assert daemon.wait_for_packs(2)["cabinet"]["alarms"] == []
    packs.tell("unplug 2")
    packs.tell("unplug 1")
    heard.wait_for_the_stop()
    for pack in range(PACKS):
        packs.tell(f"plug {pack + 1}")
    heard.wait_for_the_recovery()
    daemon.wait_for_packs(PACKS)


def test_a_noisy_bus_changes_nothing(start_loaded_cabinet):
    _, adapter, daemon, heard = start_loaded_cabinet()
    adapter.noise = 0.002  # One read in five is damaged.
    wait_until(lambda: adapter.damaged_bytes >= 15, "frames are damaged")
    heard.wait_for_rounds(1)
    heard.check_the_load_was_carried_throughout()
    assert daemon.wait_for_packs(PACKS)["cabinet"]["packs_known"] == PACKS


def test_the_inverters_adapter_returns_to_limits_that_never_fell(start_loaded_cabinet, inverter):
    _, _, daemon, heard = start_loaded_cabinet()
    inverter.close()
    daemon.wait_for(lambda status: not status["inverters"][0]["connected"], "it is missed")
    with SlcanListener(inverter.link) as returned:
        Hearing(returned).check_the_load_was_carried_throughout()
        assert limits_in(returned.wait_for(LIMITS)).discharge_a >= LOAD_A
    heard.check_the_load_was_carried_throughout()


def test_kill_9_costs_the_load_nothing(start_loaded_cabinet):
    _, _, daemon, heard = start_loaded_cabinet()
    for _ in range(3):
        daemon.process.kill()
        daemon.process.wait()
        daemon.start()
        daemon.wait_for_packs(PACKS)
        heard.wait_for_rounds(1)
    heard.check_the_load_was_carried_throughout()


def test_a_daemon_that_stood_still_sends_no_stop_and_sees_what_it_missed(start_loaded_cabinet):
    packs, _, daemon, heard = start_loaded_cabinet()
    daemon.process.send_signal(signal.SIGSTOP)
    packs.tell("short 2")
    time.sleep(6)  # The fault itself: longer than any reading lives.
    woken_at = time.monotonic()
    daemon.process.send_signal(signal.SIGCONT)
    assert LOAD_A <= limits_in(heard.listener.wait_for(LIMITS, since=woken_at)).discharge_a <= 200
    heard.wait_for_rounds(2)
    heard.check_the_load_was_carried_throughout()
    assert "stood still" in daemon.log()


class SmallDisk:
    """A file system of its own at `folder`, which only commands run through `enter` see."""

    def __init__(self, folder, options):
        folder.mkdir()
        script = f'mount -t tmpfs -o size=2m,{options} disk "$0" && echo mounted && exec cat'
        self.holder = subprocess.Popen(
            ["unshare", "--map-root-user", "--mount", "sh", "-c", script, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self.holder.stdout.readline() == b"mounted\n"
        self.enter = ["nsenter", "-U", "-m", "--preserve-credentials", "-t", str(self.holder.pid)]
        self.path = pathlib.Path(f"/proc/{self.holder.pid}/root{folder}")


def events_of(daemon):
    return daemon.request("GET", "/api/v1/events?limit=200").json().get("events", [])


def wait_for_trip_event(daemon):
    def find():
        return [e for e in events_of(daemon) if e["details"].get("condition") == "short_circuit"]

    return wait_until(find, "the trip is among the events", timeout_s=90)[0]


@pytest.mark.parametrize("fault", ["full", "read-only"])
def test_a_bad_disk_is_a_warning_and_the_events_wait_for_it(
    start_loaded_cabinet, cleanup, tmp_path, fault
):
    disk = SmallDisk(tmp_path / "state", "ro" if fault == "read-only" else "rw")
    cleanup.callback(stop_process, disk.holder)
    packs, _, daemon, heard = start_loaded_cabinet(command=[*disk.enter, BUILD / "cabinetd"])
    if fault == "full":
        with pytest.raises(OSError, match="No space"):
            (disk.path / "filler").write_bytes(bytes(3 << 20))
    packs.tell("short 2")
    wait_for_warning(daemon, "history_not_saved")
    heard.wait_for_limits(lambda limits: limits.discharge_a <= 200)

    subprocess.run([*disk.enter, "mount", "-o", "remount,rw,size=1g", daemon.state_dir], check=True)
    wait_for_warning(daemon, "history_not_saved", present=False)
    wait_for_warning(daemon, "state_not_saved", present=False)
    wait_for_trip_event(daemon)
    heard.check_the_load_was_carried_throughout()


def test_a_broker_that_hangs_costs_nothing_and_is_found_again(
    start_loaded_cabinet, cleanup, tmp_path
):
    broker = Broker(tmp_path)
    broker.stop()
    with socket.create_server(("127.0.0.1", broker.port)) as black_hole:
        _, _, _, heard = start_loaded_cabinet(mqtt={"host": "127.0.0.1", "port": broker.port})
        black_hole.settimeout(30)
        with black_hole.accept()[0]:
            heard.wait_for_rounds(2)
    broker.start()
    cleanup.callback(broker.stop)
    subscriber = Subscriber(broker)
    cleanup.callback(subscriber.stop)
    wait_until(lambda: "online" in subscriber.latest.values(), "it publishes again")
    heard.check_the_load_was_carried_throughout()


def test_steps_of_the_clock_reach_neither_the_inverter_nor_the_history(
    start_loaded_cabinet, tmp_path
):
    offset = tmp_path / "clock"
    offset.write_text("+0")
    faked = {
        "LD_PRELOAD": glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")[0],
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",
    }
    packs, _, daemon, heard = start_loaded_cabinet(env=faked)
    packs.tell("short 2")
    trip = wait_for_trip_event(daemon)
    for days in (-15000, 9000, 0):
        (tmp_path / "next").write_text(f"{days:+}d")
        (tmp_path / "next").replace(offset)
        daemon.wait_for(
            lambda status: round((status["time_s"] - time.time()) / 86400) == days, "it has stepped"
        )
        heard.wait_for_rounds(1)
    heard.check_the_load_was_carried_throughout()
    assert trip["id"] in [event["id"] for event in events_of(daemon)]

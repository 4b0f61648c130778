"""cabinetctl doctor on real devices, files and processes."""

import ctypes
import json
import os
import pathlib
import select
import subprocess
import tempfile

import pytest

from harness.inverters import Rs485Master, SlcanListener, Terminal
from harness.programs import native_bus, run, stop_process
from harness.waiting import wait_until

IN_OPEN = 0x20
OF_THIS_MACHINE = {"clock_unsynchronised", "disk_full"}


def troubles(config_file, *arguments):
    """Each check that is not ok, by its name."""
    result = run("cabinetctl", "--config", config_file, "doctor", "--json", *arguments)
    report = json.loads(result.stdout)
    failed = any(check["result"] == "failure" for check in report["checks"])
    assert (result.returncode, report["ok"]) == (int(failed), not failed)
    found = {check["name"]: check for check in report["checks"] if check["result"] != "ok"}
    assert all(check["mend"] for check in found.values())
    return {name: check for name, check in found.items() if name not in OF_THIS_MACHINE}


def write_config(folder, ports, inverters=()):
    config = {
        "battery": {"chemistry": "lfp", "cells": 16},
        "buses": [native_bus(port) for port in ports],
        "inverters": list(inverters),
        "state_dir": folder / "state",
    }
    (folder / "cabinetd.yaml").write_text(json.dumps(config, default=str))
    return folder / "cabinetd.yaml"


def test_a_healthy_cabinet_passes_and_then_its_faults_are_found(
    tmp_path, cleanup, start_packs, start_daemon
):
    packs = start_packs(2)
    inverter = cleanup.enter_context(SlcanListener(tmp_path / "can"))
    daemon = start_daemon([native_bus(packs.link)], [inverter.config()])
    daemon.wait_for_packs(2)

    def healthy():
        inverter.send(0x305, bytes(8))
        return troubles(daemon.config_file) == {}

    wait_until(healthy, "doctor finds nothing")
    assert "2 packs answer" in daemon.ctl("doctor").stdout

    with open(os.open(packs.link, os.O_RDONLY | os.O_NOCTTY)) as port:
        rival = subprocess.Popen(["sleep", "600"], stdin=port)
    cleanup.callback(stop_process, rival)
    packs.tell("unplug 2")
    daemon.wait_for_packs(1)
    found = troubles(daemon.config_file)
    assert found["port_held"]["text"].endswith(f"is held by sleep (process {rival.pid})")
    assert found["pack_offline"]["text"] == "pack_offline in pack 1:2"
    assert "cabinetctl forget" in daemon.ctl("doctor").stdout


def test_silent_links(tmp_path, cleanup, start_daemon):
    bus = cleanup.enter_context(Terminal(tmp_path / "bus"))
    inverter = cleanup.enter_context(Rs485Master(tmp_path / "inverter"))
    daemon = start_daemon([native_bus(bus.link)], [inverter.config("growatt")])
    daemon.wait_for(lambda status: status["inverters"][0]["connected"], "the link is open")
    found = troubles(daemon.config_file)
    assert found["bus_silent"]["subject"] == "bus 1"
    assert found["inverter_silent"]["result"] == "failure"


def opening_alarm(path):
    """An inotify descriptor that becomes readable when anybody opens the file."""
    libc = ctypes.CDLL(None)
    alarm = libc.inotify_init()
    assert libc.inotify_add_watch(alarm, os.fsencode(path), IN_OPEN) >= 0
    return alarm


def test_it_needs_no_daemon_and_opens_no_port(tmp_path, cleanup):
    bus = cleanup.enter_context(Terminal(tmp_path / "bus"))
    (tmp_path / "plain-file").touch()
    ports = [bus.link, tmp_path / "gone", tmp_path / "plain-file"]
    config_file = write_config(tmp_path, ports, [{"brand": "deye", "can": "nosuchcan0"}])
    alarm = cleanup.enter_context(open(opening_alarm(bus.link)))
    found = troubles(config_file, "--user", tmp_path.owner())
    assert set(found) == {"daemon_silent", "port_missing", "port_not_a_device", "can_missing"}
    assert not (tmp_path / "state").exists()
    assert not select.select([alarm], [], [], 0)[0]
    os.close(os.open(bus.link, os.O_RDONLY | os.O_NOCTTY))
    assert select.select([alarm], [], [], 0)[0], "the alarm would have told"


def test_a_wrong_configuration_or_user(tmp_path):
    (tmp_path / "bad.yaml").write_text("battery: 3\n")
    assert "bad.yaml:1:" in troubles(tmp_path / "bad.yaml")["configuration_wrong"]["text"]
    assert list(troubles(tmp_path / "none.yaml")) == ["configuration_wrong"]
    config_file = write_config(tmp_path, [tmp_path / "bus"])
    result = run("cabinetctl", "--config", config_file, "doctor", "--user", "no-such-user")
    assert result.returncode == 2 and 'no user "no-such-user"' in result.stderr


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can try another user's rights")
def test_permissions_are_those_of_the_daemons_user(cleanup):
    folder = pathlib.Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
    bus = cleanup.enter_context(Terminal(folder / "bus"))
    config_file = write_config(folder, [bus.link])
    config_file.chmod(0o644)
    (folder / "state").mkdir()
    (folder / "state").chmod(0o777)
    (folder / "state/state.db").touch(0o600)
    assert list(troubles(config_file, "--user", "root")) == ["daemon_silent"]

    found = troubles(config_file, "--user", "nobody")
    assert f"{folder} belongs to root:root" in found["configuration_forbidden"]["text"]
    folder.chmod(0o755)
    found = troubles(config_file, "--user", "nobody")
    assert set(found) == {"daemon_silent", "port_forbidden", "state_dir_forbidden"}
    assert "state.db belongs to root" in found["state_dir_forbidden"]["text"]

    bus.link.chmod(0o666)
    (folder / "state/state.db").chmod(0o666)
    assert list(troubles(config_file, "--user", "nobody")) == ["daemon_silent"]

"""The package from installation to removal, under real systemd. scripts/test-package runs this."""

import json
import os
import pathlib
import re
import shutil
import signal
import subprocess
import time

import pytest

from harness.faults import LOAD_A, PACKS, SOC_PCT, Hearing
from harness.inverters import SlcanListener
from harness.programs import Simulator, native_bus
from harness.waiting import wait_until

PACKAGE = pathlib.Path("/root/cabinetd.deb")
CONFIG = pathlib.Path("/etc/cabinetd/cabinetd.yaml")
HISTORY = pathlib.Path("/var/lib/cabinetd/history.db")

pytestmark = pytest.mark.skipif(not PACKAGE.exists(), reason="it belongs in its container")


def shell(command):
    result = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, f"{command}: {result.stdout}{result.stderr}"
    return result.stdout.strip()


def unit(name):
    return shell(f"systemctl show --value --property {name} cabinetd")


def edit_config(edit):
    config = json.loads(CONFIG.read_text())
    edit(config)
    CONFIG.write_text(json.dumps(config))


def events():
    return json.loads(shell("cabinetctl events --json --limit 500"))["events"]


@pytest.fixture(scope="module")
def heard():
    """The package is installed, and serves an inverter from simulated packs under load."""
    shell(f"dpkg -i {PACKAGE}")
    assert (unit("UnitFileState"), unit("ActiveState")) == ("enabled", "active")
    packs = Simulator(
        "/run/rack", "run", "--board", "tianpower-16s", "--packs", PACKS, "--soc", SOC_PCT
    )
    packs.tell(f"current {-LOAD_A}")
    with SlcanListener("/run/inverter") as inverter:
        for device in (packs.link, inverter.link):  # As udev does for a real adapter.
            shutil.chown(os.path.realpath(device), "root", "dialout")
            os.chmod(device, 0o660)
        battery = {"chemistry": "lfp", "cells": 16}
        config = {"buses": [native_bus(packs.link)], "inverters": [inverter.config()]}
        CONFIG.write_text(json.dumps({"battery": battery, **config}))
        shell("systemctl restart cabinetd")
        yield Hearing(inverter)
    packs.stop()


def test_it_runs_with_no_root_and_little_exposure(heard):
    process = pathlib.Path(f"/proc/{unit('MainPID')}")
    assert process.owner() == "cabinetd"
    assert re.search(r"CapEff:\s+0+1000\n", (process / "status").read_text()), "CAP_NET_ADMIN alone"
    print(shell("systemd-analyze security --threshold=25 cabinetd | tail -1"))
    shell("systemd-analyze security --threshold=25 cabinetd")


def test_all_its_parts_work_within_the_sandbox(heard):
    assert f"{PACKS} of {PACKS} online" in shell("runuser -u nobody -- cabinetctl status")
    assert subprocess.run("runuser -u nobody -- cabinetctl maintenance 1", shell=True).returncode
    shell("echo 'a long enough password' | cabinetctl password")
    shell("cabinetctl export /root/all.xlsx")
    for page in ("", "metrics", "api/v1/openapi.yaml"):
        fetch = f"import urllib.request as r; r.urlopen('http://127.0.0.1:8480/{page}')"
        shell(f'python3 -c "{fetch}"')
    assert "SYNOPSIS" in shell("man cabinetctl")
    assert "warning" not in shell("journalctl -p warning -o cat _PID=" + unit("MainPID"))


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
def test_a_crashed_or_frozen_daemon_is_restarted(heard, fault):
    pid = unit("MainPID")
    os.kill(int(pid), fault)
    wait_until(lambda: not os.path.exists(f"/proc/{pid}"), "it is gone", every_s=0.005)
    gone_at = time.monotonic()
    print(f"limits again {heard.wait_for_limits().at - gone_at:.2f} s after its end")
    assert unit("MainPID") != pid
    assert fault == signal.SIGKILL or "Watchdog timeout" in shell("journalctl -u cabinetd")
    heard.check_the_load_was_carried_throughout()


def test_a_reload_applies_a_good_file_and_refuses_a_wrong_one(heard):
    pid = unit("MainPID")
    edit_config(lambda config: config["battery"].update(max_discharge_current_a=150))
    shell("systemctl reload cabinetd")
    heard.wait_for_limits(lambda limits: limits.discharge_a == 150)

    edit_config(lambda config: config["battery"].update(chemistry="lead"))
    assert subprocess.run("systemctl reload cabinetd", shell=True).returncode != 0
    heard.wait_for_limits(lambda limits: limits.discharge_a == 150)
    edit_config(lambda config: config["battery"].update(chemistry="lfp"))
    assert (unit("MainPID"), unit("ActiveState")) == (pid, "active")
    heard.check_the_load_was_carried_throughout()


def test_an_upgrade_keeps_the_configuration_the_history_and_the_load(heard, tmp_path):
    shell(f"dpkg-deb -R {PACKAGE} {tmp_path}/next")
    shell(f"sed -i '/^Version:/s/$/+next/' {tmp_path}/next/DEBIAN/control")
    shell(f"echo '# changed' >>{tmp_path}/next/usr/share/cabinetd/cabinetd.yaml")
    shell(f"dpkg-deb -Znone -b {tmp_path}/next {tmp_path}/next.deb")
    pid, config, before = unit("MainPID"), CONFIG.read_text(), events()
    shell(f"dpkg -i {tmp_path}/next.deb </dev/null")
    heard.wait_for_rounds(2)
    assert unit("MainPID") != pid
    assert CONFIG.read_text() == config
    assert before and all(event in events() for event in before)
    heard.check_the_load_was_carried_throughout()


def test_removal_stops_it_and_even_a_purge_keeps_the_history(heard):
    pid = unit("MainPID")
    shell("dpkg -r cabinetd")
    assert not os.path.exists(f"/proc/{pid}") and not shutil.which("cabinetd")
    assert CONFIG.exists()
    shell("dpkg -P cabinetd")
    assert not CONFIG.parent.exists()
    assert HISTORY.exists()

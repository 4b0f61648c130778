"""/metrics of the real daemon, judged by promtool."""

import re
import subprocess

import pytest

from harness.inverters import SlcanListener
from harness.manual import names_in, table_rows
from harness.programs import native_bus
from harness.waiting import wait_until


def scrape(daemon):
    response = daemon.request("GET", "/metrics")
    assert response.status == 200
    assert response.headers["Content-Type"].startswith("text/plain; version=0.0.4")
    return response.body.decode()


def scrape_with(daemon, wanted):
    def attempt():
        text = scrape(daemon)
        return text if all(part in text for part in wanted) else None

    return wait_until(attempt, f"the metrics hold {wanted}", every_s=0.1)


def samples_in(text):
    """Each sample's name, labels and value."""
    return [
        (name, dict(re.findall(r'(\w+)="((?:[^"\\]|\\.)*)"', labels)), float(value))
        for name, labels, value in re.findall(r"^cabinetd_(\w+)(.*) (\S+)$", text, re.MULTILINE)
    ]


def check_with_promtool(text):
    command = ["promtool", "check", "metrics"]
    result = subprocess.run(command, input=text, capture_output=True, text=True)
    assert (result.returncode, result.stdout + result.stderr) == (0, "")


def test_promtool_accepts_the_metrics_and_the_manual_lists_them(
    start_packs, start_daemon, tmp_path, cleanup
):
    packs = start_packs(2, "--soc", 60)
    inverter = cleanup.enter_context(SlcanListener(tmp_path / 'a "quoted\\ name'))
    daemon = start_daemon([native_bus(packs.link)], [inverter.config()])
    daemon.wait_for_packs(2)
    packs.tell("cell 2 5 3.9")
    text = scrape_with(daemon, ["_pack_protection{", "_pack_warning{", "_joules_total", "_soc_"])
    check_with_promtool(text)

    samples = samples_in(text)
    documented = {
        name: names_in(row[1])
        for row in table_rows("metrics.md", "Names", "Labels")
        for name in names_in(row[0])
    }
    given = {name: list(labels) for name, labels, _ in samples}
    assert {"inverter_warning": ["inverter", "warning"], **given} == documented

    def values(wanted, **having):
        return [v for name, has, v in samples if name == wanted and having.items() <= has.items()]

    assert len(values("cell_voltage_volts")) == 32
    assert values("cell_voltage_volts", address="2", cell="5") == [3.9]
    assert values("pack_protection", address="2", condition="cell_over_voltage") == [1]
    assert values("warning", condition="cell_over_voltage") == [1]
    assert values("pack_soc_ratio", address="1") == [pytest.approx(0.6, abs=0.02)]


def test_a_cabinet_with_no_pack_has_no_voltage(start_daemon, tmp_path):
    daemon = start_daemon([native_bus(tmp_path / "no-bus")])
    daemon.wait_for_packs(0)
    text = scrape_with(daemon, ['cabinetd_alarm{condition="no_packs"} 1'])
    check_with_promtool(text)
    assert "cabinetd_voltage_volts" not in text

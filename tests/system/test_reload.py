"""A changed configuration, applied under load."""

import json
import signal
import subprocess

from harness.faults import LIMITS, LOAD_A, PACKS
from harness.inverters import SlcanListener, limits_in
from harness.programs import free_port, native_bus
from harness.waiting import wait_until


def reload(daemon, edit):
    daemon.edit_config(edit)
    result = daemon.ctl("reload")
    assert result.returncode == 0, result.stderr


def test_limits_buses_and_links_change_while_the_load_is_carried(
    start_loaded_cabinet, start_packs, inverter, cleanup, tmp_path
):
    _, adapter, daemon, heard = start_loaded_cabinet()

    reload(daemon, lambda config: config["battery"].update(max_discharge_current_a=200))
    heard.wait_for_limits(lambda limits: limits.discharge_a == 200)

    second = cleanup.enter_context(SlcanListener(tmp_path / "second"))
    links = [second.config(share_pct=25), inverter.config(share_pct=75)]
    reload(daemon, lambda config: config.update(inverters=links))
    heard.wait_for_limits(lambda limits: limits.discharge_a == 150)
    assert limits_in(second.wait_for(LIMITS)).discharge_a == 50

    reload(daemon, lambda config: config.update(inverters=[inverter.config()]))
    alias = tmp_path / "the-same-adapter"
    alias.symlink_to(adapter.link)
    bus = native_bus(alias, pack_max_discharge_current_a=50)
    reload(daemon, lambda config: config.update(buses=[bus]))
    heard.wait_for_limits(lambda limits: LOAD_A <= limits.discharge_a <= 150)

    more = start_packs(1, "--soc", 60, name="more")
    reload(daemon, lambda config: config["buses"].insert(0, native_bus(more.link)))
    daemon.wait_for_packs(PACKS + 1)
    heard.wait_for_rounds(3)
    assert min(limits_in(frame).discharge_a for frame in heard.frames(LIMITS)) >= LOAD_A
    assert "does not answer" not in daemon.log()
    assert daemon.log().count("serving the inverters") == 1


def test_a_new_brand_takes_over_the_open_link(start_loaded_cabinet, inverter):
    _, _, daemon, heard = start_loaded_cabinet()
    assert inverter.latest(0x35A) is None
    daemon.edit_config(lambda config: config.update(inverters=[inverter.config("victron")]))
    daemon.process.send_signal(signal.SIGHUP)
    inverter.wait_for(0x35A)
    heard.wait_for_rounds(1)
    heard.check_the_load_was_carried_throughout()


def test_a_wrong_configuration_is_refused_and_the_old_one_stays(start_loaded_cabinet):
    _, _, daemon, heard = start_loaded_cabinet()
    good = daemon.config_file.read_text()
    for edit, cause in [
        (lambda config: config["battery"].update(cells=15), "would no longer fit"),
        (lambda config: config["buses"][0].update(port="/dev/misspelt"), "does not exist"),
        (lambda config: config["inverters"][0].update(brand="deyee"), 'Did you mean "deye"'),
    ]:
        daemon.edit_config(edit)
        result = daemon.ctl("reload")
        assert result.returncode != 0 and cause in result.stderr
        daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: cause in daemon.log(), "the refusal is logged")
        daemon.config_file.write_text(good)
    heard.wait_for_rounds(2)
    heard.check_the_load_was_carried_throughout()
    assert json.loads(daemon.ctl("status", "--json").stdout)["cabinet"]["packs_online"] == PACKS


def test_the_network_services_move(start_loaded_cabinet):
    _, _, daemon, heard = start_loaded_cabinet()
    http_port, modbus_port = free_port(), free_port()
    services = {
        "http": {"listen": f"127.0.0.1:{http_port}"},
        "modbus_tcp": {"listen": f"127.0.0.1:{modbus_port}"},
    }
    reload(daemon, lambda config: config.update(services))
    poll = ["mbpoll", "-1", "-p", str(modbus_port), "127.0.0.1"]
    wait_until(lambda: subprocess.run(poll, capture_output=True).returncode == 0, "Modbus answers")
    wait_until(lambda: daemon.status() is None, "the old port is closed")
    daemon.port = http_port
    daemon.wait_for_packs(PACKS)
    assert daemon.ctl("status").returncode == 0
    heard.check_the_load_was_carried_throughout()

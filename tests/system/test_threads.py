"""Every thread of the daemon at work at once, under ThreadSanitizer."""

import concurrent.futures
import contextlib
import http.client
import subprocess
import threading

from harness.broker import Broker, Subscriber
from harness.faults import PACKS, Adapter
from harness.images import update_file
from harness.inverters import Rs485Master
from harness.programs import PROJECT, free_port
from harness.waiting import wait_until

PASSWORD = "a long enough password"
# An exception's count of owners is atomic, but in libstdc++, where the sanitizer cannot see it.
SUPPRESSIONS = "race:std::__exception_ptr::exception_ptr::_M_release\n"
TARGETS = [
    "/",
    "/metrics",
    "/api/v1/status",
    "/api/v1/events",
    "/api/v1/history",
    "/api/v1/findings",
    "/api/v1/update",
    "/api/v1/export?what=events&format=csv",
    "/api/v1/export?what=all&format=xlsx",
]


def test_no_race_is_reported(
    start_loaded_cabinet, start_simulator, inverter, cleanup, tmp_path
):
    broker = Broker(tmp_path)
    cleanup.callback(broker.stop)
    subscriber = Subscriber(broker)
    cleanup.callback(subscriber.stop)
    modbus_port = free_port()
    (tmp_path / "suppressions").write_text(SUPPRESSIONS)
    packs, adapter, daemon, heard = start_loaded_cabinet(
        # The sanitizer cannot live with the widest address randomisation of newer kernels.
        command=["setarch", "--addr-no-randomize", PROJECT / "build-threads/cabinetd"],
        env={"TSAN_OPTIONS": f"suppressions={tmp_path}/suppressions"},
        mqtt={"host": "127.0.0.1", "port": broker.port, "interval_s": 1},
        modbus_tcp={"listen": f"127.0.0.1:{modbus_port}"},
    )
    daemon.set_password(PASSWORD)
    poll = ["mbpoll", "-1", "-p", str(modbus_port), "127.0.0.1"]
    done, served = threading.Event(), set()

    def browse():
        while not done.wait(0.1):
            subprocess.run(poll, capture_output=True)
            for target in TARGETS:
                with contextlib.suppress(OSError, http.client.HTTPException):
                    if daemon.request("GET", target).status == 200:
                        served.add(target)

    with concurrent.futures.ThreadPoolExecutor() as pool:
        browsers = [pool.submit(browse) for _ in range(2)]
        try:
            wait_until(lambda: "online" in subscriber.latest.values(), "MQTT is up")
            change = {"values": {"cell_over_voltage.warning.trip_v": 3.59}}
            changed = daemon.request("POST", "/api/v1/packs/1/parameters", change, PASSWORD)
            assert changed.status == 200
            assert daemon.ctl("update", update_file(tmp_path, 256), "--pack", 3).returncode == 0
            assert daemon.ctl("maintenance", 2).returncode == 0
            packs.tell("short 2")

            stock = start_simulator("stock", "stock", "--protocol", "jk", "--packs", 1)
            asking = cleanup.enter_context(Rs485Master(tmp_path / "asking"))

            def change_everything(config):
                config["buses"][0]["pack_max_charge_current_a"] = 40
                config["buses"].append({"port": stock.link, "protocol": "jk", "addresses": [1]})
                config["inverters"] = [
                    inverter.config("victron", share_pct=90),
                    asking.config("auto", share_pct=10),
                ]
                config["http"]["hosts"] = ["cabinet.example"]
                config["mqtt"]["interval_s"] = 2

            daemon.edit_config(change_everything)
            assert daemon.ctl("reload").returncode == 0
            wait_until(lambda: f"{PACKS + 1} of" in daemon.ctl("status").stdout, "all are online")
            daemon.edit_config(lambda config: config.update(inverters=[inverter.config()]))
            assert daemon.ctl("reload").returncode == 0

            adapter.close()
            heard.wait_for_rounds(1)
            cleanup.enter_context(Adapter(adapter.link, packs.link))
            heard.wait_for_rounds(2)
            wait_until(lambda: served == set(TARGETS), "every route has answered")
        finally:
            done.set()
    assert [browser.exception() for browser in browsers] == [None, None]
    assert daemon.stop() == 0
    assert "ThreadSanitizer" not in daemon.log()

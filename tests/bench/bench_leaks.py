"""The real daemon's descriptors, threads and memory, through rounds of what renews its parts."""

import collections
import contextlib
import os
import pathlib
import re
import socket
import struct
import sys
import tempfile
import time

from harness.broker import Broker
from harness.faults import LIMITS, Adapter
from harness.inverters import SlcanListener
from harness.programs import Daemon, Simulator, free_port, native_bus
from harness.waiting import wait_until

PACKS = 20
WARM_UP_ROUNDS, ROUNDS = 100, 100  # The events of a warm-up fill SQLite's cache.
NOISE_KIB = 256
# With an arena for each thread, the free memory that they keep varies by a megabyte.
ONE_ARENA = {"GLIBC_TUNABLES": "glibc.malloc.arena_max=1"}
EXPORTS = ("/api/v1/export?what=all&format=xlsx", "/api/v1/export?what=cells&format=csv")
HALF_REQUESTS = (
    b"",
    b"GET /api/v1/sta",
    b"POST /api/v1/session HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    b"Content-Length: 99\r\n\r\n{",
)
READ_REGISTER = struct.pack(">HHHBBHH", 1, 0, 6, 1, 4, 0, 1)

Held = collections.namedtuple("Held", "descriptors threads anonymous_kib")


def held_by(pid):
    """The least in 11 s, in which the daemon closes what is left and trims its heap."""

    def sample():
        time.sleep(0.1)
        status = pathlib.Path(f"/proc/{pid}/status").read_text()
        figures = (int(re.search(rf"{key}:\s*(\d+)", status)[1]) for key in ("Threads", "RssAnon"))
        return len(os.listdir(f"/proc/{pid}/fd")), *figures

    return Held(*map(min, zip(*(sample() for _ in range(110)))))


def connect(port):
    def attempt():
        with contextlib.suppress(ConnectionError):
            return socket.create_connection(("127.0.0.1", port), timeout=60)

    return wait_until(attempt, f"port {port} is served")


def drop(port, sent, reset, await_reply=False):
    with connect(port) as connection:
        connection.sendall(sent)
        if await_reply:
            assert connection.recv(1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0))


class Rig:
    def __init__(self, folder, cleanup):
        self.done = collections.Counter()
        self.packs = Simulator(folder / "wire", "run", "--board", "tianpower-16s", "--packs", PACKS)
        cleanup.callback(self.packs.stop)
        self.broker = Broker(folder)
        cleanup.callback(self.broker.stop)
        self.adapter = Adapter(folder / "bus", self.packs.link)
        cleanup.callback(lambda: self.adapter.close())
        self.inverter = SlcanListener(folder / "inverter")
        cleanup.callback(lambda: self.inverter.close())
        self.modbus_port = free_port()
        self.daemon = Daemon(
            folder,
            [native_bus(self.adapter.link)],
            [self.inverter.config()],
            env=ONE_ARENA,
            mqtt={"host": "127.0.0.1", "port": self.broker.port},
        )
        cleanup.callback(self.daemon.stop)
        self.daemon.wait_for_packs(PACKS, timeout_s=120)

    def has_open(self, terminal):
        folder = pathlib.Path(f"/proc/{self.daemon.process.pid}/fd")
        with contextlib.suppress(FileNotFoundError):
            return os.readlink(terminal.link) in map(os.readlink, folder.iterdir())

    def wait_for_devices(self):
        wait_until(lambda: self.has_open(self.adapter), "the packs' adapter is open")
        self.inverter.wait_for(LIMITS, since=time.monotonic())

    def replug(self):
        self.adapter.close()
        self.inverter.close()
        self.adapter = Adapter(self.adapter.link, self.packs.link)
        self.inverter = SlcanListener(self.inverter.link)
        self.wait_for_devices()
        self.done["replugs"] += 2

    def broker_connections(self):
        return self.broker.log_file.read_text().count("New client connected")

    def replace_every_part(self, odd):
        def edit(config):
            config["buses"][0]["pack_max_charge_current_a"] = 90 + odd
            config["inverters"] = [self.inverter.config("deye" if odd else "pylontech")]
            config["http"]["listen"] = f"127.0.0.1:{self.daemon.port}"
            config["modbus_tcp"] = {"listen": f"127.0.0.1:{self.modbus_port}"}
            config["mqtt"]["interval_s"] = 5 + odd

        connections = self.broker_connections()
        old_ports = {self.daemon.port, self.modbus_port}
        new_ports = set()
        while len(new_ports) < 2:
            new_ports |= {free_port()} - old_ports
        self.daemon.port, self.modbus_port = new_ports
        self.daemon.edit_config(edit)
        result = self.daemon.ctl("reload")
        assert result.returncode == 0, result.stderr
        wait_until(lambda: self.broker_connections() > connections, "MQTT has connected anew")
        wait_until(self.daemon.status, "the new web server answers")
        self.done["reloads"] += 1

    def use_and_drop_connections(self, odd):
        for target in EXPORTS:
            assert self.daemon.request("GET", target).status == 200
            self.done["exports"] += 1
        port = self.daemon.port
        drops = [(port, half, False) for half in HALF_REQUESTS]
        for target in (*EXPORTS, "/library/chart.js"):
            request = f"GET {target} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
            drops += [(port, request, True), (port, request, False)]
        drops.append((self.modbus_port, READ_REGISTER, True))
        drops.append((self.modbus_port, READ_REGISTER[:9], False))
        for to_port, sent, await_reply in drops:
            drop(to_port, sent, odd, await_reply)
        self.done["dropped connections"] += len(drops)

    def held_after(self, rounds):
        for number in range(rounds):
            self.replug()
            for odd in (0, 1):
                self.replace_every_part(odd)
            self.use_and_drop_connections(number % 2)
        self.wait_for_devices()
        self.daemon.wait_for_packs(PACKS)
        return held_by(self.daemon.process.pid)


def main():
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as cleanup:
        rig = Rig(pathlib.Path(name), cleanup)
        warm = rig.held_after(WARM_UP_ROUNDS)
        rig.done.clear()
        last = rig.held_after(ROUNDS)
    print("after the warm-up:", ", ".join(f"{count} {what}" for what, count in rig.done.items()))
    for title, before, after in zip(("descriptors", "threads", "anonymous KiB"), warm, last):
        print(f"{title}: {before}, then {after}")
    met = last[:2] == warm[:2] and last.anonymous_kib <= warm.anonymous_kib + NOISE_KIB
    print(f"target, no growth: {'met' if met else 'MISSED'}")
    return not met


if __name__ == "__main__":
    sys.exit(main())

"""Clients that poll and export without a pause. They run in a process of their own, so that they
do not hold up the benchmark's clock."""

import concurrent.futures
import contextlib
import http.client
import itertools
import os
import pathlib
import re
import subprocess
import sys
import threading
import time

from harness import past
from harness.programs import PROJECT, Daemon, native_bus
from harness.waiting import wait_until

POLLING_CLIENTS = 50
POLL_EVERY_S = 0.5
DAY_S = 86400
POLLS = ["/api/v1/status"] * 8 + ["/api/v1/events?limit=20", "/api/v1/history?points=300"]


def two_weeks_of_history(folder):
    """Returns a database of 20 packs of 16 cells, at the steps that the daemon keeps."""
    daemon = Daemon(folder, [native_bus(folder / "no-bus")])
    try:
        wait_until(lambda: daemon.ctl("events").stdout, "the history has been made")
    finally:
        daemon.stop()
    end_s = int(time.time()) // 900 * 900
    times_s = range(end_s - 14 * DAY_S + 3600, end_s)
    packs, band = range(1, 21), (3297, 3301, 3306)
    with past.stretch_of_past(daemon.state_dir, times_s.start, end_s) as database:
        names = ((pack, f"past-{pack}", f"pack {pack}") for pack in packs)
        database.executemany("INSERT INTO packs VALUES (?, ?, ?)", names)
        for step_s, kept_s, cells in ((10, times_s[-2 * DAY_S:], 0), (60, times_s, 16)):
            past.add_samples(database, step_s, kept_s[::step_s], [0], past.sample(*[band] * 8))
            pack = past.sample(*[band] * (6 + cells))
            past.add_samples(database, step_s, kept_s[::step_s], packs, pack)
    return daemon.state_dir / "history.db"


@contextlib.contextmanager
def busy_clients(daemon):
    """Fails if any request does, or if the export under way at the end does not come whole."""
    command = [sys.executable, "-m", __name__, str(daemon.port)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, cwd=PROJECT / "tests") as clients:
        yield
    assert clients.returncode == 0, "a client failed"
    memory = pathlib.Path(f"/proc/{daemon.process.pid}/status").read_text()
    peak_kib = int(re.search(r"VmHWM:\s*(\d+)", memory)[1])
    print(f"the daemon peaked at {peak_kib / 1024:.1f} MiB", flush=True)


def fetch(connection, target):
    """Returns the size of the body."""
    connection.request("GET", target)
    response = connection.getresponse()
    assert response.status == 200, f"{target}: {response.read()}"
    return sum(map(len, iter(lambda: response.read(65536), b"")))


def keep_fetching(port, targets, ending, pause_s=0.0, delay_s=0.0):
    time.sleep(delay_s)
    sizes = []
    for target in itertools.cycle(targets):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
            sizes.append(fetch(connection, target))
        if ending.wait(pause_s):
            return sizes


def main(port):
    """Until standard input ends."""
    os.nice(10)  # Real clients have processors of their own, and so do the simulated packs.
    ending, start = threading.Event(), time.monotonic()
    last_day = f"from_s={int(time.time()) - DAY_S}"
    exports = ["/api/v1/export?what=cells", f"/api/v1/export?what=all&{last_day}"]
    with concurrent.futures.ThreadPoolExecutor(POLLING_CLIENTS + 1) as pool:
        exporter = pool.submit(keep_fetching, port, exports, ending)
        pollers = []
        for number in range(POLLING_CLIENTS):
            turn = number % len(POLLS)
            polls, delay_s = POLLS[turn:] + POLLS[:turn], POLL_EVERY_S * number / POLLING_CLIENTS
            pollers.append(pool.submit(keep_fetching, port, polls, ending, POLL_EVERY_S, delay_s))
        sys.stdin.read()
        ending.set()
        seconds = time.monotonic() - start
    polled, sizes = sum(len(poller.result()) for poller in pollers), exporter.result()
    assert min(sizes) > 1e6, "the exports hold the history"
    print(
        f"  {polled / seconds:.0f} polls a second, {len(sizes)} exports of {sum(sizes) / 1e6:.0f} "
        "MB in all; ",
        end="",
    )


if __name__ == "__main__":
    main(int(sys.argv[1]))

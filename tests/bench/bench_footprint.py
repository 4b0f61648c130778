"""The daemon's CPU and memory with history, an inverter, and a client that polls each second."""

import contextlib
import pathlib
import re
import sys
import tempfile
import time

from harness.inverters import SlcanListener
from harness.programs import Daemon, Simulator, native_bus

PACKS_PER_BUS = 20
SECONDS = 60
TARGET_CPU_PCT, TARGET_MIB, TARGET_GROWTH = 1.0, 20, 10


def cpu_s(pid):
    """Of all threads, user and kernel, from the process's own clock."""
    return time.clock_gettime(~pid << 3 | 2)


def peak_mib(pid):
    status = pathlib.Path(f"/proc/{pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def measure(buses):
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as cleanup:
        folder = pathlib.Path(name)
        links = [folder / f"bus{bus}" for bus in range(buses)]
        for link in links:
            packs = Simulator(link, "run", "--board", "tianpower-16s", "--packs", PACKS_PER_BUS)
            cleanup.callback(packs.stop)
            packs.tell("current -200")
        inverter = cleanup.enter_context(SlcanListener(folder / "inverter"))
        daemon = Daemon(folder, map(native_bus, links), [inverter.config()])
        cleanup.callback(daemon.stop)
        daemon.wait_for_packs(buses * PACKS_PER_BUS, timeout_s=120, every_s=0.5)

        pid, began = daemon.process.pid, time.monotonic()
        used_before = cpu_s(pid)
        for _ in range(SECONDS):
            assert daemon.status()["cabinet"]["packs_online"] == buses * PACKS_PER_BUS
            time.sleep(1)
        cpu_pct = 100 * (cpu_s(pid) - used_before) / (time.monotonic() - began)
        for target in ("/", "/metrics", "/api/v1/history", "/api/v1/export?what=all&format=xlsx"):
            assert daemon.request("GET", target).status == 200
        memory_mib = peak_mib(pid)
    print(f"{buses * PACKS_PER_BUS:>3} packs: {cpu_pct:.2f} % of a core, peak {memory_mib:.1f} MiB")
    return cpu_pct, memory_mib


def main():
    (cpu_pct, memory_mib), (many_cpu_pct, many_mib) = measure(1), measure(10)
    rows = [
        ("CPU, %", cpu_pct, TARGET_CPU_PCT),
        ("peak resident memory, MiB", memory_mib, TARGET_MIB),
        ("200 packs' CPU over 20 packs'", many_cpu_pct / cpu_pct, TARGET_GROWTH),
        ("200 packs' memory over 20 packs'", many_mib / memory_mib, TARGET_GROWTH),
    ]
    for title, value, target in rows:
        print(f"{title}: {value:.2f}, at most {target}: {'met' if value <= target else 'MISSED'}")
    return any(value > target for _, value, target in rows)


if __name__ == "__main__":
    sys.exit(main())

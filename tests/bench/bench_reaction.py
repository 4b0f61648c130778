"""From a pack's trip to the lower limit on CAN, and the age of the oldest cell voltage.

The real daemon polls 20 packs of 16 cells at a paced 19200 baud. The clock starts before the
simulator is told of the short circuit, and stops when frame 0x351 has arrived. In the busy
case, 50 clients poll and one export follows another, of two weeks of history.
"""

import concurrent.futures
import contextlib
import functools
import math
import os
import pathlib
import random
import shutil
import statistics
import sys
import tempfile
import time

from harness.busy_clients import POLLING_CLIENTS, busy_clients, two_weeks_of_history
from harness.inverters import SlcanListener, limits_in
from harness.programs import Daemon, Simulator, native_bus

LIMITS = 0x351
TRIPS_PER_CABINET = 10
CABINETS_AT_ONCE = 3
TARGET_MS = 100
TARGET_AGE_S = 1.5


def oldest_reading_during(daemon, seconds):
    oldest_s = 0.0
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        oldest_s = max(oldest_s, *(pack["age_s"] for pack in daemon.status()["packs"]))
        time.sleep(0.03)
    return oldest_s


def is_settled(status):
    """While the limit is below its level for another reason, a trip need not lower it."""
    cabinet = status["cabinet"]
    rising = cabinet["limits"]["discharge_reason"] == "rising slowly"
    return cabinet["packs_online"] == 20 and not rising


def run_cabinet(seed, wire, history):
    """Trips packs one after another, each at a random point of the sweep. Busy if given history."""
    chance = random.Random(seed)
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as cleanup:
        folder = pathlib.Path(name)
        inverter = cleanup.enter_context(SlcanListener(folder / "can"))
        packs = Simulator(folder / "bus", "run", "--board", "tianpower-16s", "--packs", 20, *wire)
        cleanup.callback(packs.stop)
        if history:
            (folder / "state").mkdir()
            shutil.copy(history, folder / "state")
            os.sync()  # Or the daemon's first event would have to flush the whole copy.
        daemon = Daemon(folder, [native_bus(packs.link)], [inverter.config()])
        cleanup.callback(daemon.stop)
        inverter.wait_for(LIMITS)
        if history:
            cleanup.enter_context(busy_clients(daemon))
        time.sleep(3)  # Until the readings from the addressing have been replaced.

        reactions_ms, oldest_s = [], 0.0
        for pack in chance.sample(range(1, 21), TRIPS_PER_CABINET):
            oldest_s = max(oldest_s, oldest_reading_during(daemon, chance.uniform(1.1, 1.6)))
            daemon.wait_for(is_settled, "every pack counts in full", every_s=0.03)
            lower_a = 0.98 * limits_in(inverter.latest(LIMITS)).discharge_a
            tripped_at = time.monotonic()
            packs.tell(f"short {pack}")
            cut = inverter.wait_for(
                LIMITS, lambda frame: limits_in(frame).discharge_a < lower_a, since=tripped_at
            )
            reactions_ms.append(1000 * (cut.at - tripped_at))
        return reactions_ms, oldest_s


def report(title, cabinets, *wire, history=None):
    run = functools.partial(run_cabinet, wire=wire, history=history)
    with concurrent.futures.ProcessPoolExecutor(1 if history else CABINETS_AT_ONCE) as pool:
        runs = list(pool.map(run, range(cabinets)))
    reactions_ms = sorted(reaction for reactions, _ in runs for reaction in reactions)
    p99_ms = reactions_ms[math.ceil(0.99 * len(reactions_ms)) - 1]
    oldest_s = max(oldest for _, oldest in runs)
    print(
        f"{title}: {len(reactions_ms)} trips, median {statistics.median(reactions_ms):.0f} ms, "
        f"p99 {p99_ms:.0f} ms, worst {reactions_ms[-1]:.0f} ms; oldest cell {oldest_s:.2f} s"
    )
    return p99_ms <= TARGET_MS and oldest_s <= TARGET_AGE_S


def main():
    met = report("no adapter latency", 15)
    report("no target: an adapter with 16 ms latency", 3, "--latency-ms", 16)
    with tempfile.TemporaryDirectory() as name:
        history = two_weeks_of_history(pathlib.Path(name))
        met &= report(f"{POLLING_CLIENTS} clients and an export", 15, history=history)
    print(f"targets, p99 {TARGET_MS} ms and {TARGET_AGE_S} s: {'met' if met else 'MISSED'}")
    return not met


if __name__ == "__main__":
    sys.exit(main())

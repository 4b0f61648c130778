"""Twenty packs of each board, from nearly empty to full and back, under the real daemon.

The cells age faster than the clock, so the inverter keeps to a gentle current and the daemon's
absorption timer is short. Each trip counts, as the daemon's log tells it.
"""

import concurrent.futures
import contextlib
import json
import pathlib
import sys
import tempfile
import time

from harness.inverters import SlcanListener, limits_in
from harness.programs import Daemon, Simulator, native_bus

LIMITS = 0x351
PACKS = 20
SPEED = 40
LONGEST_PHASE_S = 1500

# Chemistry, cells, and the amperes that the inverter wants of each pack.
BOARDS = {
    "enjie-24s": ("lto", 24, 40),
    "ginkgo-12s": ("nmc", 12, 16),
    "jbd-4s": ("lfp", 4, 40),
    "lingbo-13s": ("nmc", 13, 12),
    "tianpower-16s": ("lfp", 16, 40),
}


def truth(packs):
    packs.tell("report")
    return json.loads(packs.process.stdout.readline())


def drive(packs, inverter, wanted_a, is_over):
    """Obeys the current limit, and eases off as the bank nears the voltage limit."""
    sign = 1 if wanted_a > 0 else -1
    amperes = 0.0
    end = time.monotonic() + LONGEST_PHASE_S
    while time.monotonic() < end:
        heard, bank = limits_in(inverter.latest(LIMITS)), truth(packs)
        limit_a, limit_v = (
            (heard.charge_a, heard.charge_v) if sign > 0 else (heard.discharge_a, heard.discharge_v)
        )
        headroom = sign * (limit_v - bank["voltage_v"]) / limit_v
        amperes = max(0.0, min(amperes + 20 * headroom * abs(wanted_a), abs(wanted_a), limit_a))
        packs.tell(f"current {sign * amperes:.2f}")
        if is_over(amperes):
            return sum(pack["soc_pct"] for pack in bank["packs"]) / PACKS
        time.sleep(0.05)
    raise TimeoutError("the cycle did not end")


def cycle(board):
    chemistry, cells, amperes = BOARDS[board]
    wanted_a = PACKS * amperes
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as cleanup:
        folder = pathlib.Path(name)
        inverter = cleanup.enter_context(SlcanListener(folder / "can"))
        cabinet = ["--board", board, "--packs", PACKS, "--soc", 15, "--speed", SPEED, "--seed", 1]
        packs = Simulator(folder / "bus", "run", *cabinet)
        cleanup.callback(packs.stop)
        timers = {"shortest_absorption_min": 0, "longest_absorption_min": 1}
        battery = {"chemistry": chemistry, "cells": cells, **timers}
        daemon = Daemon(folder, [native_bus(packs.link)], [inverter.config()], battery=battery)
        cleanup.callback(daemon.stop)
        inverter.wait_for(LIMITS)

        full = drive(packs, inverter, wanted_a, lambda _: "charge stage float" in daemon.log())
        empty = drive(packs, inverter, -wanted_a, lambda amperes: amperes < wanted_a / 20)
        lines = daemon.log().splitlines()
        trips = [line for line in lines if line.startswith("warning") and ": protection " in line]
        print(f"{board:<14} cells from 15 % to {full:.0f} % to {empty:.0f} %, {len(trips)} trips")
        print(*trips[:3], sep="\n", end="\n" if trips else "", flush=True)
        return len(trips)


def main():
    with concurrent.futures.ThreadPoolExecutor(len(BOARDS)) as pool:
        trips = sum(pool.map(cycle, BOARDS))
    print(f"target, no trip: {'MISSED' if trips else 'met'}")
    return trips > 0


if __name__ == "__main__":
    sys.exit(main())

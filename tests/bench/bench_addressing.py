"""From the daemon's start to 20 blank packs addressed and online: 19200 baud, no chain wire."""

import contextlib
import pathlib
import statistics
import sys
import tempfile
import time

from harness.programs import Daemon, Simulator, native_bus

TARGET_S = 5.0


def seconds_to_online(seed, ids, *wire):
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as cleanup:
        folder = pathlib.Path(name)
        cabinet = ["run", "--board", "tianpower-16s", "--packs", 20, "--no-chain"]
        packs = Simulator(folder / "bus", *cabinet, "--seed", seed, "--ids", ids, *wire)
        cleanup.callback(packs.stop)
        started = time.monotonic()
        daemon = Daemon(folder, [native_bus(packs.link)])
        cleanup.callback(daemon.stop)
        daemon.wait_for_packs(20)
        return time.monotonic() - started


def report(title, seeds, ids, *wire):
    times = [seconds_to_online(seed, ids, *wire) for seed in seeds]
    print(f"{title:<50} median {statistics.median(times):.2f} s, worst {max(times):.2f} s")
    return max(times)


def main():
    # Garbage is the slow kind of collision: a nearer pack that wins cleanly is a pack found.
    garble = ("--collisions", "garble")
    worst = max(
        report("random IDs, seeds 1 to 10", range(1, 11), "random", *garble),
        report("IDs of one batch, seeds 11 to 20", range(11, 21), "batch", *garble),
    )
    slow = ("--latency-ms", 16)
    report("no target: an adapter with 16 ms latency, 3 seeds", range(3), "random", *garble, *slow)
    print(f"target, at most {TARGET_S:.0f} s: {'met' if worst <= TARGET_S else 'MISSED'}")
    return worst > TARGET_S


if __name__ == "__main__":
    sys.exit(main())

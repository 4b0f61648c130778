"""Each stock family's sweep under the real daemon, against its wire time and its pauses."""

import contextlib
import pathlib
import statistics
import sys
import tempfile

from harness.programs import Daemon, Simulator
from harness.waiting import wait_until

TARGET = 1.1
LEAST_SWEEPS = 3
LEAST_S = 3

# Protocol, variant, baud, addresses, and the seconds that an exchange needs beyond its bytes. The
# packs are enough that a family's shortest sweep does not apply.
FAMILIES = [
    ("seplos-v2", "ascii", 19200, range(1, 11), 0),
    ("seplos-v2", "rm485", 9600, range(1, 4), 0.2 + 0.104),
    ("seplos-v3", "modbus", 19200, range(0, 3), 0.2),
    ("tianpower", "binary", 9600, range(1, 11), 0.1),
    ("tianpower", "ascii-v22", 9600, range(1, 5), 0.1),
    ("jbd", "plain", 9600, range(1, 2), 0.05),
    ("jbd", "addressed", 9600, range(0, 4), 0.05),
    ("jbd", "up", 9600, range(1, 5), 0),
    ("pace", "v25", 9600, range(2, 6), 0.05),
    ("pace", "v20-eg4", 9600, range(1, 4), 0.2),
    ("jk", "55aa", 115200, range(1, 11), 0.1),
    ("daly", "a5", 9600, range(1, 5), 0.03),
    ("pylontech", "v20", 115200, range(2, 12), 0),
    ("pylontech", "clone", 9600, range(2, 6), 0),
]


def sweeps_in(trace, baud, pause_s):
    """For each whole sweep after the first, its seconds and those that it cannot do without."""
    rows = [line.split() for line in trace.read_text().split("\n")[:-1]]
    starts = [index for index, row in enumerate(rows) if row[1] == rows[0][1]][1:]
    sweeps = []
    for start, end in zip(starts, starts[1:]):
        wire_bytes = sum(len(request) // 2 + int(reply) for _, request, reply in rows[start:end])
        needed_s = wire_bytes * 10 / baud + (end - start) * pause_s
        sweeps.append((float(rows[end][0]) - float(rows[start][0]), needed_s))
    return sweeps


def are_enough(sweeps):
    return len(sweeps) >= LEAST_SWEEPS and sum(taken for taken, _ in sweeps) >= LEAST_S


def measure(folder, protocol, variant, baud, addresses, pause_s):
    trace = folder / "trace"
    with contextlib.ExitStack() as stack:
        packs = Simulator(
            folder / "bus", "stock", "--protocol", protocol, "--variant", variant,
            "--packs", len(addresses), "--trace", trace,
        )
        stack.callback(packs.stop)
        bus = {"port": packs.link, "protocol": protocol, "variant": variant}
        daemon = Daemon(folder, [{**bus, "addresses": list(addresses)}])
        stack.callback(daemon.stop)
        wait_until(
            lambda: are_enough(sweeps_in(trace, baud, pause_s)),
            f"{protocol} has swept", timeout_s=60, every_s=0.5,
        )
        assert all(pack["online"] for pack in daemon.status()["packs"]), daemon.log()
        sweeps = sweeps_in(trace, baud, pause_s)
    middle = statistics.median_low(taken / needed for taken, needed in sweeps)
    return next(sweep for sweep in sweeps if sweep[0] / sweep[1] == middle)


def main():
    worst = 0
    print(f"{'':22}packs  sweep  wire and pauses  ratio (median sweep; target {TARGET})")
    for family in FAMILIES:
        with tempfile.TemporaryDirectory() as folder:
            taken_s, needed_s = measure(pathlib.Path(folder), *family)
        worst = max(worst, taken_s / needed_s)
        print(
            f"{family[0] + ' ' + family[1]:22}{len(family[3]):5} {taken_s:5.2f} s "
            f"{needed_s:13.2f} s {taken_s / needed_s:6.3f}", flush=True,
        )
    return 0 if worst <= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())

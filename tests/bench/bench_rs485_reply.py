"""How soon the daemon begins an RS485 reply while it polls 20 packs at 19200 baud."""

import contextlib
import itertools
import pathlib
import random
import statistics
import sys
import tempfile
import time

from harness.inverters import Rs485Master
from harness.programs import Daemon, Simulator, native_bus

PACKS = 20
REQUESTS = 1500
TARGET_P99_MS = 20
# The round of a Samoto inverter: limits, measurements, alarms.
ROUND = [b"~200246630000FDA9\r", b"~200246610000FDAB\r", b"~200246620000FDAA\r"]


def reply_delays_ms(master):
    """From just before a request is written until its reply is read. No reply counts as 1 s."""
    pauses = random.Random(1)
    for request in itertools.islice(itertools.cycle(ROUND), REQUESTS):
        time.sleep(pauses.uniform(0.001, 0.02))  # Meets every phase of the control loop.
        asked_at = time.monotonic()
        master.ask(request, timeout_s=1)
        yield (time.monotonic() - asked_at) * 1000


def main():
    with contextlib.ExitStack() as stack:
        folder = pathlib.Path(stack.enter_context(tempfile.TemporaryDirectory()))
        packs = Simulator(folder / "bus", "run", "--board", "tianpower-16s", "--packs", PACKS)
        stack.callback(packs.stop)
        master = stack.enter_context(Rs485Master(folder / "inverter"))
        daemon = Daemon(folder, [native_bus(packs.link)], [master.config("pylontech")])
        stack.callback(daemon.stop)
        daemon.wait_for_packs(PACKS)
        master.insist(ROUND[0])
        delays = list(reply_delays_ms(master))
        online = daemon.status()["cabinet"]["packs_online"]

    p99 = statistics.quantiles(delays, n=100)[98]
    print(f"{len(delays)} Pylontech requests, {online} packs online")
    print(
        f"reply begins after: median {statistics.median(delays):.1f} ms, p99 {p99:.1f} ms "
        f"(target {TARGET_P99_MS} ms), longest {max(delays):.1f} ms"
    )
    return 0 if p99 <= TARGET_P99_MS and online == PACKS else 1


if __name__ == "__main__":
    sys.exit(main())

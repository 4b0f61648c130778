"""From kill -9 to limits that carry the load, and the longest gap in them across reloads."""

import contextlib
import itertools
import pathlib
import sys
import tempfile
import time

from harness.inverters import SlcanListener, limits_in
from harness.programs import Daemon, Simulator, native_bus

LIMITS = 0x351
LOAD_A = 400
RESTARTS = 5
UNIT_RESTART_DELAY_S = 0.1
TARGET_S = 2.0
LONGEST_GAP_S = 1.1  # The protocol's period, and a tenth.

NATIVE = ("run", "--board", "tianpower-16s", "--packs", 20)
STOCK = ("stock", "--protocol", "seplos-v2", "--packs", 15)
STOCK_BUS = {
    "protocol": "seplos-v2",
    "pack_max_charge_current_a": 50,
    "pack_max_discharge_current_a": 100,
}


def restart_s(daemon, inverter, pause_s):
    time.sleep(pause_s)  # So that the kills fall at different moments of a sweep.
    killed_at = time.monotonic()
    daemon.process.kill()
    daemon.process.wait()
    time.sleep(UNIT_RESTART_DELAY_S)
    started_at = time.monotonic()
    daemon.start()
    return inverter.wait_for(LIMITS, since=started_at).at - killed_at


def longest_gap_in_reloads_s(daemon, inverter):
    since = inverter.wait_for(LIMITS, since=time.monotonic()).at
    for rating_a in (99, 98, 97):
        daemon.edit_config(lambda c: c["buses"][0].update(pack_max_discharge_current_a=rating_a))
        assert daemon.ctl("reload").returncode == 0
        time.sleep(3.3)
    times = [frame.at for frame in inverter.frames if frame.id == LIMITS and frame.at >= since]
    return max(later - earlier for earlier, later in itertools.pairwise(times))


def measure(title, packs_command, **bus):
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as cleanup:
        folder = pathlib.Path(name)
        packs = Simulator(folder / "bus", *packs_command)
        cleanup.callback(packs.stop)
        packs.tell(f"current {-LOAD_A}")
        inverter = cleanup.enter_context(SlcanListener(folder / "inverter"))
        daemon = Daemon(folder, [native_bus(packs.link, **bus)], [inverter.config()])
        cleanup.callback(daemon.stop)
        inverter.wait_for(LIMITS)

        worst_s = max(restart_s(daemon, inverter, 4 + 0.23 * turn) for turn in range(RESTARTS))
        gap_s = longest_gap_in_reloads_s(daemon, inverter)
        least_a = min(limits_in(each).discharge_a for each in inverter.frames if each.id == LIMITS)
    print(
        f"{title}: worst of {RESTARTS} restarts {worst_s:.2f} s, longest gap in 3 reloads "
        f"{gap_s:.2f} s, lowest limit {least_a:.0f} A for a load of {LOAD_A} A"
    )
    return worst_s <= TARGET_S and gap_s <= LONGEST_GAP_S and least_a >= LOAD_A


def main():
    met = all([measure("20 native packs", NATIVE), measure("15 stock packs", STOCK, **STOCK_BUS)])
    print(f"target, at most {TARGET_S:.0f} s with the load carried: {'met' if met else 'MISSED'}")
    return not met


if __name__ == "__main__":
    sys.exit(main())

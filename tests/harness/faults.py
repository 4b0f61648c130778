"""A loaded cabinet whose adapter can be made to fail, and a judge of what the inverter heard."""

import contextlib
import os
import random
import select
import struct
import threading
import time
import tty
import typing

from harness.inverters import Terminal, limits_in
from harness.programs import Daemon, Simulator

LIMITS, STATE_OF_CHARGE, MEASUREMENTS, ALARMS, REQUESTS = 0x351, 0x355, 0x356, 0x359, 0x35C
PACKS, SOC_PCT, LOAD_A = 3, 60, 90
PACK_RATING_A = 100  # Of the Tianpower board.


class Adapter(Terminal):
    """Stands between the daemon, at `link`, and the simulator's wire. Closing it unplugs it."""

    def __init__(self, link, wire, hung=False):
        self._wire = os.open(wire, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        tty.setraw(self._wire)
        super().__init__(link)
        os.set_blocking(self.descriptor, False)
        self.hung = hung
        self.babbling = False  # A pack holds its driver on, and drowns all else.
        self.noise = 0.0  # The chance that a byte is damaged.
        self.damaged_bytes = 0
        self._random = random.Random(1)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def close(self):
        if not self._closing.is_set():
            self._closing.set()
            self._thread.join()
            os.close(self._wire)
            super().close()

    def _carry(self):
        other_end = {self.descriptor: self._wire, self._wire: self.descriptor}
        while not self._closing.is_set():
            ready, _, _ = select.select([] if self.hung else list(other_end), [], [], 0.005)
            with contextlib.suppress(BlockingIOError):
                for source in ready:
                    data = os.read(source, 4096)
                    if not self.babbling:
                        os.write(other_end[source], bytes(map(self._disturbed, data)))
                if self.babbling:
                    os.write(self.descriptor, self._random.randbytes(10))

    def _disturbed(self, byte):
        if self._random.random() >= self.noise:
            return byte
        self.damaged_bytes += 1
        return byte ^ 1 << self._random.randrange(8)


class Hearing:
    """What a Pylontech CAN inverter was told, from the time that the load was first carried."""

    def __init__(self, listener):
        self.listener = listener
        self.since = self.wait_for_limits(lambda limits: limits.discharge_a >= LOAD_A).at
        for can_id in (STATE_OF_CHARGE, MEASUREMENTS, ALARMS, REQUESTS):
            listener.wait_for(can_id, since=self.since)

    def wait_for_limits(self, condition=lambda limits: True):
        """The next such frame."""
        return self.listener.wait_for(
            LIMITS, lambda frame: condition(limits_in(frame)), since=time.monotonic(), timeout_s=60
        )

    def wait_for_rounds(self, count):
        for _ in range(count):
            self.wait_for_limits()

    def frames(self, can_id):
        return [f for f in self.listener.frames if f.id == can_id and f.at >= self.since]

    def check_nothing_was_false(self):
        for limits in map(limits_in, self.frames(LIMITS)):
            assert 0 <= limits.charge_a <= PACKS * PACK_RATING_A
            assert 0 <= limits.discharge_a <= PACKS * PACK_RATING_A
            assert (limits.charge_v, limits.discharge_v) == (55.2, 46.4)
        for frame in self.frames(STATE_OF_CHARGE):
            assert SOC_PCT - 3 <= frame.data[0] <= SOC_PCT + 1
        for frame in self.frames(MEASUREMENTS):
            centivolts, deciamperes, _ = struct.unpack_from("<hhh", frame.data)
            assert 5100 < centivolts < 5400 and -LOAD_A * 10.5 <= deciamperes <= 10

    def check_the_load_was_carried_throughout(self):
        self.check_nothing_was_false()
        assert min(limits_in(frame).discharge_a for frame in self.frames(LIMITS)) >= LOAD_A
        assert {frame.data[0] & 0xC0 for frame in self.frames(REQUESTS)} == {0xC0}
        assert {frame.data[:2] for frame in self.frames(ALARMS)} == {bytes(2)}

    def wait_for_the_stop(self):
        """Frames go on, with no current, both enables clear and the link alarm."""
        stop = self.wait_for_limits(lambda limits: limits.charge_a == limits.discharge_a == 0)
        self.listener.wait_for(REQUESTS, lambda frame: frame.data[0] & 0xC0 == 0, since=stop.at)
        self.listener.wait_for(ALARMS, lambda frame: frame.data[3] & 0x08, since=stop.at)
        assert limits_in(self.wait_for_limits())[1:3] == (0, 0)

    def wait_for_the_recovery(self):
        """The limits come back, and by a ramp."""
        first = self.wait_for_limits(lambda limits: limits.discharge_a > 0)
        assert limits_in(first).discharge_a < PACK_RATING_A
        self.listener.wait_for(REQUESTS, lambda frame: frame.data[0] & 0xC0 == 0xC0, since=first.at)
        self.check_nothing_was_false()


class LoadedCabinet(typing.NamedTuple):
    packs: Simulator
    adapter: Adapter
    daemon: Daemon
    heard: Hearing

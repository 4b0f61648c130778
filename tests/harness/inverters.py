"""The inverter's end of a link, on a pseudo-terminal."""

import collections
import contextlib
import os
import select
import struct
import threading
import time
import tty

from harness.waiting import wait_until

Frame = collections.namedtuple("Frame", "at id data")
Limits = collections.namedtuple("Limits", "charge_v charge_a discharge_a discharge_v")


def limits_in(frame):
    """What a Pylontech, Victron or SMA frame 0x351 says."""
    return Limits(*(tenths / 10 for tenths in struct.unpack("<HhhH", frame.data)))


class Terminal:
    """A serial device for the daemon to open at `link`. Closing it unplugs the device."""

    def __init__(self, link):
        self.link = link
        # Their end stays open, or ours would hang up whenever the daemon has closed it.
        self.descriptor, self._their_end = os.openpty()
        tty.setraw(self._their_end)
        os.symlink(os.ttyname(self._their_end), link)

    def write(self, data):
        os.write(self.descriptor, data)

    def read(self, timeout_s):
        """What has arrived, or nothing after the timeout."""
        ready, _, _ = select.select([self.descriptor], [], [], timeout_s)
        return os.read(self.descriptor, 4096) if ready else b""

    def close(self):
        if self.descriptor is not None:
            os.unlink(self.link)
            os.close(self.descriptor)
            os.close(self._their_end)
            self.descriptor = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


class SlcanListener(Terminal):
    """An SLCAN adapter that keeps each frame with its time of arrival on time.monotonic."""

    def __init__(self, link, acknowledges=False):
        super().__init__(link)
        self.frames = []
        self.commands = []
        self._acknowledges = acknowledges
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def config(self, brand="pylontech", **settings):
        """An entry for the daemon's `inverters`."""
        return {"brand": brand, "can": f"slcan:{self.link}", **settings}

    def send(self, can_id, data):
        self.write(f"t{can_id:03X}{len(data)}{data.hex().upper()}\r".encode())

    def latest(self, can_id):
        return next((frame for frame in reversed(self.frames) if frame.id == can_id), None)

    def wait_for(self, can_id, condition=lambda frame: True, since=0.0, **options):
        """The first frame with that ID that arrived after `since` and meets the condition."""

        def find():
            frames = (frame for frame in self.frames if frame.id == can_id and frame.at > since)
            return next(filter(condition, frames), None)

        return wait_until(find, f"the awaited frame {can_id:03X} arrives", **options)

    def close(self):
        self._closing.set()
        self._thread.join()
        super().close()

    def _listen(self):
        pending = b""
        while not self._closing.is_set():
            pending += self.read(0.05)
            now = time.monotonic()
            *lines, pending = pending.split(b"\r")
            for line in map(bytes.decode, lines):
                if line.startswith("t"):
                    self.frames.append(Frame(now, int(line[1:4], 16), bytes.fromhex(line[5:])))
                elif line:
                    self.commands.append(line)
                if self._acknowledges:
                    self.write(b"z\r" if line.startswith("t") else b"\r")


class Rs485Master(Terminal):
    """An inverter that asks. With `echoes`, the daemon's adapter hears its own replies."""

    def __init__(self, link, echoes=False):
        super().__init__(link)
        self._echoes = echoes

    def config(self, brand, **settings):
        """An entry for the daemon's `inverters`."""
        return {"brand": brand, "rs485": self.link, **settings}

    def ask(self, request, timeout_s=0.5):
        """The reply, which the daemon writes in one piece, or nothing after the timeout."""
        self.read(0)  # A reply that came after its timeout is not this request's.
        self.write(request)
        reply = self.read(timeout_s)
        if self._echoes:
            self.write(reply)
        return reply

    def insist(self, request, **options):
        """Repeats the request, as an inverter does, until it is answered."""
        return wait_until(lambda: self.ask(request), f"{request} is answered", **options)


@contextlib.contextmanager
def cable(one_link, other_link):
    """Two serial devices joined to each other, for a peer that opens a device by its path."""
    closing = threading.Event()

    def carry(source, target):
        while not closing.is_set():
            target.write(source.read(0.05))

    with Terminal(one_link) as one, Terminal(other_link) as other:
        threads = [
            threading.Thread(target=carry, args=ends, daemon=True)
            for ends in ((one, other), (other, one))
        ]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            closing.set()
            for thread in threads:
                thread.join()

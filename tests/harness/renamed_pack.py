"""A simulated PACE pack with a serial number that the simulator would never give it."""

import contextlib
import re
import threading

import serial

from harness.inverters import Terminal


@contextlib.contextmanager
def renamed_pack(pack_link, link, serial_number):
    """Passes the frames on, with their checksums mended. Yields the port for the daemon."""
    wanted = serial_number.encode().hex().upper().encode()
    simulated = rb"53494D\w{%d}" % (len(wanted) - 6)  # It begins with SIM.
    stopped = threading.Event()

    def relay():
        while not stopped.is_set():
            pack.write(daemon.read(0.01))
            if pack.in_waiting:
                body = re.sub(simulated, wanted, pack.read_until(b"\r")[1:-5], count=1)
                daemon.write(b"~%s%04X\r" % (body, -sum(body) & 0xFFFF))

    with Terminal(link) as daemon, serial.Serial(str(pack_link), timeout=20) as pack:
        thread = threading.Thread(target=relay)
        thread.start()
        try:
            yield daemon.link
        finally:
            stopped.set()
            thread.join()

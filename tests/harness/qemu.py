"""A pack's bootloader and firmware on QEMU's STM32F100, with a debugger attached on demand."""

import json
import os
import select
import socket
import struct
import subprocess

from harness.images import FIRMWARE
from harness.programs import stop_process
from harness.waiting import wait_until

EMULATED = FIRMWARE / "emulated"
UNIQUE_ID = bytes.fromhex("0123456789abcdef02468ace")
DATA_FLASH_BYTES, EEPROM_BYTES = 32 * 1024, 256
STACK_POINTER, LINK_REGISTER, PROGRAM_COUNTER = 13, 14, 15


def ask(descriptor, request, is_whole):
    """Repeats a request until its reply is whole: a busy host can tear a frame apart."""

    def attempt():
        while select.select([descriptor], [], [], 0.05)[0]:
            os.read(descriptor, 256)
        os.write(descriptor, request)
        reply = b""
        while not (reply and is_whole(reply)):
            if not select.select([descriptor], [], [], 0.5)[0]:
                return None
            reply += os.read(descriptor, 256)
        return reply

    return wait_until(attempt, f"the pack answers {request.hex()}", timeout_s=60)


class Qemu:
    """Its RS485 bus is the terminal at `link`. It stands still until debugger.resume()."""

    def __init__(self, folder, flash, *options):
        words = struct.unpack(">6H", UNIQUE_ID)
        (folder / "flash.bin").write_bytes(flash + struct.pack("<6H", *words))
        (folder / "memory.bin").write_bytes(b"\xff" * (DATA_FLASH_BYTES + EEPROM_BYTES))
        pairs = {name: socket.socketpair() for name in ("service", "stimulus", "gdb", "monitor")}
        command = [
            "qemu-system-arm", "-M", "stm32vldiscovery", "-nodefaults", "-display", "none", "-S",
            "-kernel", "flash.bin", "-semihosting-config", "enable=on,target=native",
            "-chardev", "pty,id=bus",
            "-serial", "chardev:bus", "-serial", "chardev:service", "-serial", "chardev:stimulus",
            "-gdb", "chardev:gdb", "-mon", "monitor,mode=control", *options,
        ]
        for name, (_, theirs) in pairs.items():
            command += ["-chardev", f"socket,id={name},fd={theirs.fileno()}"]
        self.process = subprocess.Popen(
            command,
            cwd=folder,
            pass_fds=[theirs.fileno() for _, theirs in pairs.values()],
            stdout=subprocess.DEVNULL,
        )
        self.sockets = {name: ours for name, (ours, _) in pairs.items()}
        for _, theirs in pairs.values():
            theirs.close()
        self.sockets["monitor"].settimeout(60)
        self._replies = self.sockets["monitor"].makefile()
        self.events = []
        self.monitor("qmp_capabilities")
        devices = {device["label"]: device["filename"] for device in self.monitor("query-chardev")}
        self.link = devices["bus"].removeprefix("pty:")
        self.bus = os.open(self.link, os.O_RDWR | os.O_NOCTTY)
        self.debugger = Debugger(self.sockets["gdb"])

    def monitor(self, command):
        self.sockets["monitor"].sendall(json.dumps({"execute": command}).encode())
        while "return" not in (reply := json.loads(self._replies.readline())):
            assert "error" not in reply, reply
            self.events.append(reply.get("event"))
        return reply["return"]

    def resets(self):
        self.monitor("query-status")
        return self.events.count("RESET")

    def instructions(self):
        """So far. It needs the option -icount."""
        return self.monitor("query-replay")["icount"]

    def set_current(self, amperes):
        self._stimulate(0, amperes)

    def set_cell(self, cell, volts):
        self._stimulate(cell, volts)

    def _stimulate(self, what, value):
        request = struct.pack("<Bi", what, round(1000 * value))
        ask(self.sockets["stimulus"].fileno(), request, lambda reply: reply[-1] == what)

    def stop(self):
        stop_process(self.process)
        os.close(self.bus)
        for end in (self._replies, *self.sockets.values()):
            end.close()


class Debugger:
    """The little that we need of GDB's remote protocol."""

    def __init__(self, connection):
        connection.settimeout(60)
        self.connection = connection
        self.heard = b""
        self.ask("?")

    def send(self, text):
        self.connection.sendall(b"$%s#%02x" % (text.encode(), sum(text.encode()) % 256))

    def receive(self):
        while b"#" not in self.heard[:-2]:
            more = self.connection.recv(8192)
            assert more, "QEMU has exited"
            self.heard += more
        packet, rest = self.heard.split(b"#", 1)
        self.heard = rest[2:]
        self.connection.sendall(b"+")
        return packet.split(b"$")[1].decode()

    def ask(self, text):
        self.send(text)
        return self.receive()

    def resume(self):
        self.send("c")

    def pause(self):
        self.connection.sendall(b"\x03")
        self.receive()

    def run_to(self, address, meanwhile=lambda: None):
        self.ask(f"Z0,{address:x},2")
        self.resume()
        meanwhile()
        self.receive()
        self.ask(f"z0,{address:x},2")

    def register(self, number):
        return struct.unpack_from("<I", bytes.fromhex(self.ask("g")), 4 * number)[0]

    def set_register(self, number, value):
        registers = bytearray.fromhex(self.ask("g"))
        struct.pack_into("<I", registers, 4 * number, value)
        assert self.ask(f"G{registers.hex()}") == "OK"

    def read(self, address, count):
        return bytes.fromhex(self.ask(f"m{address:x},{count:x}"))

    def write(self, address, data):
        assert self.ask(f"M{address:x},{len(data):x}:{data.hex()}") == "OK"

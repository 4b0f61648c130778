"""The microcontroller's images: building them, their sizes, and a bound on their stacks."""

import functools
import random
import re
import struct
import subprocess
from dataclasses import dataclass, field

from harness.programs import PROJECT

FIRMWARE = PROJECT / "build-firmware"
BOARDS = ["enjie-24s", "ginkgo-12s", "jbd-4s", "lingbo-13s", "tianpower-16s"]
MOST_FLASH_BYTES, MOST_BOOTLOADER_BYTES, MOST_RAM_BYTES = 48 * 1024, 8 * 1024, 8 * 1024
FLASH_START, RAM_START = 0x0800_0000, 0x2000_0000
HEADER_BYTES = 32
BOOT_NOTE_BYTES = 4
# Eight registers, and a word to align the stack.
INTERRUPT_FRAME_BYTES = 36


def build(*targets):
    done = subprocess.run([PROJECT / "dev", "firmware", *targets], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def make_image(folder, size, *arguments, board="tianpower-16s", version="1.2.0"):
    program = folder / "program.bin"
    program.write_bytes(random.Random(size).randbytes(size))
    script = PROJECT / "agents/boot/make_image.py"
    command = [script, program, "--board", board, "--version", version, *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def update_file(folder, size, board="tianpower-16s"):
    path = folder / f"{board}-{size}.update"
    assert make_image(folder, size, "--update", path, board=board).returncode == 0
    return path


def binutil(name, *arguments):
    return subprocess.check_output([f"arm-none-eabi-{name}", *arguments], text=True)


@dataclass
class Function:
    name: str
    end: int
    frame_bytes: int = 0
    targets: set = field(default_factory=set)
    calls_pointers: bool = False

    def owner(self):
        """Its class."""
        return re.sub(r"::\w+\(.*", "", self.name)


class Image:
    """A linked program."""

    def __init__(self, path):
        self.path = path
        listing = binutil("nm", "-C", path)
        rows = re.findall(r"^(\w{8}) \w (.*)", listing, re.MULTILINE)
        self.symbols = {name: int(address, 16) for address, name in rows}
        self.stack_bytes = self.symbols["stack_top"] - RAM_START
        self.ram_bytes = self.symbols["bss_end"] - RAM_START + BOOT_NOTE_BYTES
        self.program = self._loaded_bytes()

    def address_of(self, words):
        (address,) = (address for name, address in self.symbols.items() if words in name)
        return address

    def _loaded_bytes(self):
        elf = self.path.read_bytes()
        table, count = struct.unpack_from("<I", elf, 28)[0], struct.unpack_from("<H", elf, 44)[0]
        program = bytearray()
        for entry in range(table, table + 32 * count, 32):
            kind, offset, _, place, size = struct.unpack_from("<5I", elf, entry)
            if kind == 1 and size:
                program = program.ljust(place - FLASH_START, b"\0") + elf[offset:offset + size]
        return bytes(program[self.symbols["code_start"] - FLASH_START:])

    @functools.cached_property
    def functions(self):
        """By address, as the machine code shows them, with those of libgcc."""
        table = binutil("readelf", "-sWC", self.path)
        rows = re.findall(r"(\w{8}) +(\d+) FUNC +\w+ +\w+ +\d+ (.*)", table)
        found = {}
        for value, size, name in sorted(rows, key=lambda row: int(row[1])):
            address = int(value, 16) & ~1
            found[address] = Function(name, address + int(size))
        code = binutil("objdump", "-d", "--no-show-raw-insn", self.path)
        instructions = re.findall(r"^ *(\w+):\t(\S+)\t?([^@;\n]*)", code, re.MULTILINE)
        function = None
        for address, operation, operands in instructions:
            function = found.get(int(address, 16), function)
            if function and (int(address, 16) < function.end or function.name.startswith("__")):
                note_instruction(function, operation.split(".")[0], operands.strip())
        for address, function in found.items():
            if function.name.endswith("_veneer"):  # The linker's jump into RAM.
                place = address + 4 - self.symbols["code_start"]
                function.targets = set(struct.unpack_from("<I", self.program, place))
                function.calls_pointers = False
            function.targets = {
                max(start for start in found if start <= target) for target in function.targets
            } - {address}
        return found

    def deepest_stack(self):
        """The most bytes that the stack can hold, and the calls that take it there.

        A call through a pointer, as a virtual call is, may reach any function whose address stands
        in the image. It is taken never to lead back into a class that a pointer has already led
        into, as the firmware's layers only call downwards.
        """
        words = struct.unpack_from(f"<{len(self.program) // 4}I", self.program)
        vectors = next(i for i, word in enumerate(words) if i and word - 1 not in self.functions)
        reset, *handlers = (word - 1 for word in words[1:vectors])
        pointed_to = {word - 1 for word in words[vectors:] if word - 1 in self.functions}

        @functools.cache
        def deepest(address, entered):
            function = self.functions[address]
            below = [deepest(target, entered) for target in function.targets]
            if function.calls_pointers:
                for target in pointed_to:
                    if (owner := self.functions[target].owner()) not in entered:
                        below.append(deepest(target, entered | {owner}))
            depth, path = max(below, default=(0, ()))
            return function.frame_bytes + depth, ((function.name, function.frame_bytes), *path)

        main, main_path = deepest(reset, frozenset())
        interrupt, interrupt_path = max(deepest(handler, frozenset()) for handler in set(handlers))
        frame = ("interrupt", INTERRUPT_FRAME_BYTES)
        return main + INTERRUPT_FRAME_BYTES + interrupt, (*main_path, frame, *interrupt_path)


def note_instruction(function, operation, operands):
    """Adds what one instruction takes from the stack, or where it leads."""
    if operation.startswith("push") or (operation.startswith("stmdb") and "sp!" in operands):
        function.frame_bytes += 4 * len(operands[operands.index("{"):].split(","))
    elif grown := re.search(r"\[sp, #-(\d+)\]!", operands):
        function.frame_bytes += int(grown[1])
    elif moved := re.fullmatch(r"sp, (?:sp, )?#(\d+)", operands):
        function.frame_bytes += int(moved[1]) if operation.startswith("sub") else 0
    elif operands.startswith("sp,") and not operation.startswith(("ldm", "st", "cmp")):
        assert function.name == "on_fault", f"{function.name} has a frame of no fixed size"
    elif re.fullmatch(r"bl?x(\w\w)?", operation):
        function.calls_pointers |= operands != "lr"
    elif operation.startswith("ldr") and operands.startswith("pc,") and "[sp" not in operands:
        function.calls_pointers |= "lsl" not in operands  # With it, a switch's table.
    elif operation.startswith(("b", "cb")) and (target := re.search(r"(\w+) <", operands)):
        function.targets.add(int(target[1], 16))

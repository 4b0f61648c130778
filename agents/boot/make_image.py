#!/usr/bin/python3
"""Turns a linked program into an update file, and into what a pack's slot holds once it is in.

protocols/native/image.hpp defines the format.
"""

import argparse
import re
import struct
import sys
import zlib
from pathlib import Path

MAGIC = b"CBFW"
FORMAT = 1
SLOT_BYTES = 48 * 1024
MOST_PROGRAM_BYTES = SLOT_BYTES - 32
ERASED = b"\xff"


def version_number(text: str) -> int:
    match = re.fullmatch(r"([0-9]+)\.([0-9]+)(\.[0-9]+)?", text)
    if not match or int(match[1]) > 254 or int(match[2]) > 255:
        raise ValueError(f'the version "{text}" is not MAJOR.MINOR, from 0.0 to 254.255')
    return int(match[1]) << 8 | int(match[2])


def header_for(program: bytes, board: str, version: str) -> bytes:
    if not re.fullmatch(r"[!-~]{1,16}", board):
        raise ValueError(f'the board "{board}" is not 1 to 16 ASCII characters')
    if program.startswith(b"\x7fELF"):
        raise ValueError("the program is an ELF file; convert it with objcopy -O binary")
    if not 0 < len(program) <= MOST_PROGRAM_BYTES:
        raise ValueError(
            f"the program has {len(program)} bytes, and a slot holds 1 to {MOST_PROGRAM_BYTES}"
        )
    fields = struct.pack(
        "<4sHH16sI", MAGIC, FORMAT, version_number(version), board.encode(), len(program)
    )
    return fields + struct.pack("<I", zlib.crc32(fields + program))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="raw binary, linked for the start of the slot")
    parser.add_argument("--board", required=True)
    parser.add_argument("--version", required=True, help="MAJOR.MINOR; a third number is ignored")
    parser.add_argument("--update", type=Path, help="write the file for `cabinetctl update` here")
    parser.add_argument("--slot", type=Path, help="write the whole slot, for first flashing, here")
    options = parser.parse_args()
    if not options.update and not options.slot:
        parser.error("give --update, --slot or both")
    try:
        program = options.program.read_bytes()
        program += ERASED * (len(program) % 2)  # The flash is programmed in half-words.
        header = header_for(program, options.board, options.version)
        if options.update:
            options.update.write_bytes(header + program)
        if options.slot:
            options.slot.write_bytes(program.ljust(MOST_PROGRAM_BYTES, ERASED) + header)
    except (OSError, ValueError) as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""Writes a made-up past into a stopped daemon's history, in the format of docs/history.md."""

import contextlib
import sqlite3

STRETCH = 0  # Before any that the daemon makes.


def numbers(values):
    """Zigzag varints."""
    blob = bytearray()
    for value in values:
        bits = 2 * value if value >= 0 else -2 * value - 1
        while bits >= 0x80:
            blob.append(bits & 0x7F | 0x80)
            bits >>= 7
        blob.append(bits)
    return bytes(blob)


def sample(*bands):
    """Each band is the least, mean and greatest of a series, in its stored steps."""
    parts = ((mean, mean - least, greatest - mean) for least, mean, greatest in bands)
    return numbers([1, *(number for part in parts for number in part)])


@contextlib.contextmanager
def stretch_of_past(state_dir, first_s, end_s):
    """Yields the database, in which rows of STRETCH may then bear those times."""
    with contextlib.closing(sqlite3.connect(state_dir / "history.db")) as database, database:
        database.execute(
            "INSERT INTO stretches VALUES (?, 'past', ?, ?, ?, 0, 1)",
            (STRETCH, first_s, first_s, end_s),
        )
        yield database


def add_samples(database, step_s, times_s, packs, blob):
    """The same sample at each time, for each pack's number. The cabinet's is 0."""
    database.executemany(
        "INSERT INTO samples VALUES (?, ?, ?, ?, ?)",
        ((step_s, STRETCH, time_s, pack, blob) for time_s in times_s for pack in packs),
    )

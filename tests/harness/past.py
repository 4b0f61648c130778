"""Writes a made-up past into a daemon's history, in the format of docs/history.md."""

import contextlib
import sqlite3
import time

from harness.waiting import wait_until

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
    """Yields a stopped daemon's database, in which rows of STRETCH may then bear those times."""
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


@contextlib.contextmanager
def early_warnings(state_dir, pack_id):
    """Ten days of a drifting cell and a loose terminal, for a daemon that is running."""
    file = state_dir / "history.db"
    with contextlib.closing(sqlite3.connect(file, timeout=60, isolation_level=None)) as database:
        number = "SELECT number FROM packs WHERE id = ?"
        [pack] = wait_until(
            lambda: database.execute(number, [pack_id]).fetchone(), "it is stored", timeout_s=90
        )
        for day in range(1, 11):
            end_s = int(time.time()) - (10 - day) * 86400
            figures = numbers([0, 7, 5, -24 * day, 2, 0, 0, 1000 - 40 * day])
            database.execute("INSERT INTO days VALUES (?, 1, ?)", [day, end_s])
            database.execute("INSERT INTO health VALUES (?, ?, ?)", [pack, day, figures])
        database.execute(
            "INSERT INTO findings VALUES (?1, 0, 7, 5, -2.4, -24), (?1, 2, 0, 0, 96, 60)", [pack]
        )
        try:
            yield
        finally:
            database.execute("DELETE FROM findings")

"""The manual's tables, for tests that hold them to the real output."""

import re

from harness.programs import PROJECT


def table_rows(page, *headings):
    """The cells of each row, in the tables of docs/PAGE whose columns start with `headings`."""
    rows = []
    for table in re.findall(r"(?:^\|.*\n)+", (PROJECT / "docs" / page).read_text(), re.MULTILINE):
        lines = [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]
        if tuple(lines[0][:len(headings)]) == headings:
            rows += lines[2:]
    assert rows, f"{page} has no table of {headings}"
    return rows


def names_in(cell):
    return re.findall(r"`([^`]+)`", cell)

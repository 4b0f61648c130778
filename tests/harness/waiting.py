"""Waiting for a condition, so that no test depends on the machine's speed."""

import time


def wait_until(condition, what, timeout_s=30.0, every_s=0.02):
    """Returns the first true result of condition(). The timeout only ends a failing test."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting until {what}")
        time.sleep(every_s)
    return result

"""Waiting for another thread or process. The limit only ends a test that would hang."""

import time

PATIENCE_S = 120


def wait_for(condition):
    end_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < end_s
        time.sleep(0.01)

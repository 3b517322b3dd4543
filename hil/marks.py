"""A receiver's bytes and the marks between them, in the order in which a target gets them."""

from collections.abc import Iterator

from fsw.sim.target import Mark, Stimulus


def in_order(stimulus: Stimulus, receiver: int) -> Iterator[bytes | Mark]:
    """No piece of bytes is empty."""
    data, start = stimulus.receivers[receiver], 0
    for mark in stimulus.marks:
        if mark.receiver == receiver:
            if mark.index > start:
                yield data[start : mark.index]
            yield mark
            start = mark.index
    if start < len(data):
        yield data[start:]

import pytest
from support.raw_frames import TAG_NS, random_ephemeris, rawephem, rawx, ubx_signal, ubx_subframe
from support.receivers import encode

from fsw._native import ffi, lib

EPOCH, LATER = rawx([ubx_signal(7)]), rawx([ubx_signal(8), ubx_signal(9)], after_s=1)
FIX = encode("novatel_binary", TAG_NS)
# Near its end, so that the timer wraps.
START_US = 2**32 - 500_000


class Inbox:
    def __init__(self):
        self.inbox, self.inputs = ffi.new("fsw_inbox *"), ffi.new("fsw_inputs *")
        lib.fsw_inbox_init(self.inbox)

    def feed(self, data, port=0):
        lib.fsw_inbox_feed(self.inbox, port, data, len(data))

    def tick(self, at_ms=0):
        timer_us = (START_US + 1000 * at_ms) % 2**32
        lib.fsw_inbox_collect_at(self.inbox, TAG_NS, timer_us, self.inputs)
        return self.inputs

    def ephemerides(self, ticks):
        return [
            {name: getattr(one, name) for name in dir(one)}
            for _ in range(ticks)
            for one in self.tick().ephemerides[0 : self.inputs.ephemeris_count]
        ]


def test_each_receiver_s_newest_epoch_is_delivered_once():
    inbox = Inbox()
    for byte in FIX + EPOCH:
        inbox.feed(bytes([byte]), port=1)
    inbox.feed(EPOCH + LATER + EPOCH[:-1] + b"?" + EPOCH[:40])
    inputs = inbox.tick()
    assert [(e.tag, e.count) for e in inputs.observations] == [(TAG_NS + 10**9, 2), (TAG_NS, 1)]
    assert (list(inputs.fix_count), list(inputs.bad_frames)) == ([0, 1], [1, 0])
    assert [epoch.count for epoch in inbox.tick().observations] == [0, 0]


def test_a_burst_of_ephemerides_is_delivered_whole():
    inbox, sent = Inbox(), [random_ephemeris(prn) for prn in range(1, 33)]
    inbox.feed(b"".join(map(rawephem, sent)))
    inbox.feed(ubx_subframe(random_ephemeris(32, seed=1), 2), port=1)
    assert inbox.ephemerides(ticks=10) == sent


def test_two_receivers_make_one_ephemeris():
    inbox, sent = Inbox(), random_ephemeris(4)
    for number in (1, 2, 3):
        inbox.feed(ubx_subframe(sent, number), port=number % 2)
    assert inbox.ephemerides(ticks=2) == [sent]


def busy(from_ms, to_ms):
    return [("arrival", at_ms) for at_ms in range(from_ms, to_ms, 20)]


@pytest.mark.parametrize(
    ("events", "expected_ms"),
    [
        ([("pulse", 0), ("arrival", 80), FIX, EPOCH], (0, 80)),
        ([("pulse", 0), ("arrival", 80), EPOCH, FIX], (0, 80)),
        ([("pulse", 0), FIX, EPOCH], (0, None)),
        (
            [
                ("pulse", 0),
                *busy(80, 300),
                EPOCH[:30],
                *busy(300, 1000),
                ("pulse", 1000),
                EPOCH[30:],
            ],
            (0, 80),
        ),
        ([("pulse", 0), *busy(80, 1000), ("pulse", 1000), *busy(1000, 1040), EPOCH], (None, None)),
        ([*busy(80, 1200), EPOCH], (None, None)),
        ([("pulse", 0), ("arrival", 1080), EPOCH], (None, 1080)),
        ([("pulse", -3_000_000), ("arrival", 80), EPOCH], (None, 80)),
        ([("pulse", 0), ("arrival", 80), EPOCH, LATER], (None, None)),
        ([("pulse", 0), EPOCH, LATER], (None, None)),
    ],
    ids=[
        *("after a fix", "before a fix", "pulse alone", "ends after the next pulse"),
        *(
            "begins after the next pulse",
            "never quiet",
            "stale pulse",
            "pulse half a wrap ago",
            "used",
            "used pulse",
        ),
    ],
)
def test_an_epoch_has_the_stamps_of_its_own_second_or_none(events, expected_ms):
    inbox = Inbox()
    for event in events:
        if isinstance(event, bytes):
            inbox.feed(event)
        else:
            note = getattr(lib, f"fsw_inbox_note_{event[0]}")
            note(inbox.inbox, 0, (START_US + 1000 * event[1]) % 2**32)
    inputs = inbox.tick(1500)
    expected_us = tuple(0 if at_ms is None else 1000 * (1500 - at_ms) for at_ms in expected_ms)
    timings = [inputs.observation_timing[0], *inputs.timing[0][0 : inputs.fix_count[0]]]
    assert inputs.observations[0].count > 0 and len(timings) == 1 + (FIX in events)
    assert {(timing.pulse_age_us, timing.arrival_age_us) for timing in timings} == {expected_us}

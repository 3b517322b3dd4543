"""What became of a recording's raw measurements."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsw._native import lib
from fsw.navigation.raw_feed import RawFeed

NO_START = (
    "no orbit could be started: it takes two epochs, within half an hour, each with four "
    "satellites that agree and have a healthy ephemeris"
)


@dataclass(frozen=True)
class RawSummary:
    """What became of raw measurements. One measurement is one satellite at one epoch.

    `epochs` counts them by fate; those between the filter's updates are `passed_over`.
    `rejected` gives, for each PRN that the others contradicted, at how many epochs.
    `no_ephemeris` lists the PRNs that were tracked without a healthy one. `skipped` counts the
    measurements that were not read, by cause.
    """

    epochs: dict[str, int]
    measurements_used: int
    frequencies: int
    has_carrier: bool
    slips: int
    rejected: dict[int, int]
    no_ephemeris: list[int]
    skipped: dict[str, int]

    def __str__(self) -> str:
        fates = ", ".join(f"{n} {fate.replace('_', ' ')}" for fate, n in self.epochs.items() if n)
        signals = "code and carrier" if self.has_carrier else "code"
        lines = [
            f"raw epochs: {fates}",
            f"measurements: {self.measurements_used} used, of {signals} on "
            f"{'L1 and L2' if self.frequencies == 2 else 'L1'}; {self.slips} slips",
        ]
        for title, items in (
            (
                "rejected as faulty",
                [f"PRN {p} at {n} epoch{'s' * (n > 1)}" for p, n in self.rejected.items()],
            ),
            ("no healthy ephemeris", [f"PRN {prn}" for prn in self.no_ephemeris]),
            ("measurements skipped", [f"{n} {cause}" for cause, n in self.skipped.items()]),
        ):
            lines += [f"{title}: {', '.join(items)}"] * bool(items)
        return "\n".join(lines)


def raw_summary(feeds: Sequence[RawFeed], tally: Any, combination: int) -> RawSummary:
    """From an `fsw_replay_tally`, and the best combination that the filter was allowed."""
    fates = tally.fates
    epochs = {
        "used": fates[lib.FSW_EPOCH_USED] + fates[lib.FSW_EPOCH_KEPT],
        "too_few_satellites": fates[lib.FSW_EPOCH_TOO_FEW],
        "contradictory": fates[lib.FSW_EPOCH_CONTRADICTS],
    }
    epochs["passed_over"] = sum(len(feed.epochs) for feed in feeds) - sum(epochs.values())

    def is_usual(quantity: str, band: int) -> bool:
        satellites = feeds[0].epochs["satellites"]
        given = np.count_nonzero(satellites[quantity][..., band])
        return bool(2 * given > np.count_nonzero(satellites["prn"]))

    takes_l2 = combination in (lib.FSW_RAW_TWO_CODES, lib.FSW_RAW_TWO_FREQUENCIES)
    takes_carrier = combination in (lib.FSW_RAW_GRAPHIC, lib.FSW_RAW_TWO_FREQUENCIES)
    return RawSummary(
        epochs,
        tally.used,
        2 if takes_l2 and is_usual("code_m", lib.FSW_L2) else 1,
        takes_carrier and is_usual("carrier_m", lib.FSW_L1),
        tally.slips,
        {bit + 1: count for bit, count in enumerate(tally.rejected) if count},
        sorted({prn for feed in feeds for prn in feed.unserved}),
        dict(sum((Counter(feed.skipped) for feed in feeds), Counter())),
    )

"""What a build of the core has in it: the switches of csrc/lodestar_config.h."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from fsw import wire
from fsw.errors import InputError
from hil.firmware.sources import csrc_folder


def _switches_that_follow(default: str) -> tuple[str, ...]:
    text = (csrc_folder() / "lodestar_config.h").read_text("utf-8")
    names = re.findall(rf"^#define FSW_WITH_(\w+) {default}$", text, re.MULTILINE)
    return tuple(name.lower() for name in names)


FEATURES = _switches_that_follow("FSW_WITH_ALL")
PROTOCOLS = _switches_that_follow("FSW_WITH_ALL_PROTOCOLS")
_SOURCES_OF_AN_ORBIT = {"gps", "tle", "magnetics"}


@dataclass(frozen=True)
class Features:
    """What `choose_features` gives."""

    names: tuple[str, ...] = FEATURES
    receivers: int = 2
    protocols: tuple[str, ...] = PROTOCOLS
    base_apid: int = wire.BASE_APID

    def switches(self) -> dict[str, int]:
        """The value of each macro."""
        chosen = (*self.names, *self.protocols)
        values = {f"FSW_WITH_{name.upper()}": int(name in chosen) for name in FEATURES + PROTOCOLS}
        return values | {"FSW_MAX_RECEIVERS": self.receivers, "FSW_BASE_APID": self.base_apid}

    def compiler_flags(self) -> list[str]:
        return [f"-D{macro}={value}" for macro, value in self.switches().items()]

    def __str__(self) -> str:
        text = ", ".join(self.names)
        if "gps" not in self.names:
            return text
        receivers = "one receiver" if self.receivers == 1 else "two receivers"
        return f"{text}; {receivers}: {', '.join(self.protocols) or 'no protocol'}"


def _chosen(given: str | Iterable[str] | None, known: tuple[str, ...], kind: str) -> set[str]:
    if given is None:
        return set(known)
    words = given.split(",") if isinstance(given, str) else given
    names = {word.strip().lower() for word in words} - {""}
    if unknown := sorted(names - {*known, "all"}):
        raise InputError(f"unknown {kind} {unknown[0]!r}: choose from {', '.join(known)}")
    if not names:
        raise InputError(f"name at least one {kind}: {', '.join(known)}")
    return set(known) if "all" in names else names


def choose_features(
    names: str | Iterable[str] | None = None,
    receivers: int = 2,
    protocols: str | Iterable[str] | None = None,
    base_apid: int = wire.BASE_APID,
) -> Features:
    """The named features, with those that they need. None is all, and a string has commas.

    `formation` brings `gps` and `elements`. `raw` brings `gps`, and so does a list that has no
    source of an orbit.
    """
    if receivers not in (1, 2):
        raise InputError(f"a build has 1 or 2 receivers, not {receivers}; for none, leave out gps")
    wire.apid_shift(base_apid)
    chosen = _chosen(names, FEATURES, "feature")
    if "formation" in chosen:
        chosen.add("elements")
    if chosen & {"formation", "raw"} or not chosen & _SOURCES_OF_AN_ORBIT:
        chosen.add("gps")
    spoken = _chosen(protocols, PROTOCOLS, "protocol")
    return Features(
        tuple(name for name in FEATURES if name in chosen),
        receivers,
        tuple(name for name in PROTOCOLS if name in spoken),
        base_apid,
    )

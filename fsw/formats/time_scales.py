"""The ways in which files spell time scales, and the scales that follow no fixed offset."""

import re

import erfa
import numpy as np

from fsw.series import Times
from fsw.timescales import NOT_A_TIME, julian_date
from fsw.timescales.earth_orientation import earth_orientation

# STK adds a letter for the style of date. Galileo, QZSS and NavIC follow GPS to nanoseconds.
_SPELLINGS = {
    "ut1": r"ut ?1",
    "utc": r"utc[a-z]*|gmt|ut(?! ?\d)|zulu|(?:coordinated )?universal(?: time)?",
    "gps": r"gps[a-z]*|gst|gal|galileo|qzss?t?|irn(?:ss)?t?|navic",
    "tai": r"tai[gj]?|tai(?:time|sec\w*|mjd|jd)|iat|(?:international )?atomic(?: time)?",
    "tdb": r"(?:m?jd)?tdb[gj]?|barycentric dynamical(?: time)?",
    "tt": r"(?:m?jd)?(?:tt|tdt)|tdtg|jed|terrestrial(?: dynamical)?(?: time)?",
    "bdt": r"bdt|bdst?|beidou",
    "a1": r"a[ .]?1",
}
_SCALE = re.compile("|".join(rf"\b(?P<{name}>{sign})\b" for name, sign in _SPELLINGS.items()))
# Each is read on a near scale and then corrected.
_NEAR = {"tdb": "tt", "ut1": "gps"}


def scales_mentioned(text: str) -> list[str]:
    """Our names for the time scales in some text."""
    matches = _SCALE.finditer(text.lower().replace("_", " "))
    return list(dict.fromkeys(str(match.lastgroup) for match in matches))


def scale_named(label: str) -> str | None:
    """Our name for the scale that a whole label stands for."""
    match = _SCALE.fullmatch(re.sub(r"[ _](system )?time$", "", label.strip().lower()))
    return match.lastgroup if match else None


def near_scale(scale: str) -> str:
    """The scale of `fsw.timescales` on which to read such times, before `corrected`."""
    return _NEAR.get(scale, scale)


def corrected(gps_ns: Times, scale: str) -> Times:
    """Times that were read on the near scale, put right in place."""
    if scale in _NEAR and (known := gps_ns != NOT_A_TIME).any():
        ahead_s = (
            erfa.dtdb(*julian_date(gps_ns[known], "tt"), 0.0, 0.0, 0.0, 0.0)
            if scale == "tdb"
            else earth_orientation(gps_ns[known]).ut1_minus_gps_s
        )
        gps_ns[known] -= np.rint(ahead_s * 1e6).astype(np.int64) * 1000
    return gps_ns

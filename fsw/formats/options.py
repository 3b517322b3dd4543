"""What a user can say about a file that does not say it itself."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from fsw.errors import InputError
from fsw.timescales import NS_PER_S, TIME_SCALES, parse_utc
from fsw.wire import BASE_APID

METRES_PER_UNIT = {"m": 1.0, "km": 1000.0}
MPS_PER_UNIT = {"m/s": 1.0, "km/s": 1000.0, "dm/s": 0.1, "cm/s": 0.01}
NANOTESLA_PER_UNIT = {"nT": 1.0, "uT": 1e3, "mT": 1e6, "T": 1e9, "mG": 100.0, "gauss": 1e5}

_UTC_OFFSET = re.compile(r"([-+]?)(1[0-4]|0?\d)(?::?([0-5]\d))?")

CHOICES: dict[str, tuple[str, ...]] = {
    "time_scale": TIME_SCALES,
    "time_format": ("unix", "unix-ms", "gps", "mjd", "jd", "excel", "elapsed"),
    "date_order": ("dmy", "mdy", "ymd"),
    "frame": ("itrf", "teme", "eme2000", "gcrf", "mod", "tod"),
    "length_unit": tuple(METRES_PER_UNIT),
    "velocity_unit": tuple(MPS_PER_UNIT),
    "field_unit": tuple(NANOTESLA_PER_UNIT),
    "decimal": ("point", "comma"),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each setting overrules the file, and is the command-line option of the same name."""

    time_scale: str | None = None
    time_format: str | None = None  # of times that are plain numbers
    time_origin: str | None = None  # the UTC from which elapsed times count
    utc_offset: str | None = None  # of times that carry none, as in "+02:00"
    date_order: str | None = None
    frame: str | None = None
    length_unit: str | None = None
    velocity_unit: str | None = None
    field_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    satellite: str | None = None  # a name or number, in a file of several
    header: str | None = None  # every column's name, with commas between
    columns: Mapping[str, str] = field(default_factory=dict)  # the file's name -> ours
    skip_bad_rows: bool = False
    base_apid: int = BASE_APID  # of the build that made a telemetry file

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                raise InputError(f"{name} is {value!r}; it must be one of {', '.join(choices)}")
        if self.time_origin is not None:
            parse_utc(self.time_origin)
        if self.utc_offset is not None and not _UTC_OFFSET.fullmatch(self.utc_offset):
            raise InputError(f"{self.utc_offset!r} is not an offset from UTC like +02:00")
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise InputError(f"{self.encoding!r} is not a text encoding; try cp1252") from None

    @property
    def utc_offset_ns(self) -> int:
        """How far local times are ahead of UTC."""
        match = _UTC_OFFSET.fullmatch(self.utc_offset or "")
        if not match:
            return 0
        seconds = int(match[2]) * 3600 + int(match[3] or 0) * 60
        return (-seconds if match[1] == "-" else seconds) * NS_PER_S

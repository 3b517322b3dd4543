"""What a satellite wants its orbit for: reference vectors, eclipses and passes."""

from fsw.services.crossings import Interval, eclipses, passes
from fsw.services.vectors import References, references
from fsw.station import Station

__all__ = ["Interval", "References", "Station", "eclipses", "passes", "references"]

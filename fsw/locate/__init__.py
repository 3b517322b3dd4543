"""The orbit from a magnetometer log, and which catalogued object made the log."""

from fsw.locate._location import Calibration, Location, locate
from fsw.locate._ranking import Candidate, Ranking, rank_candidates

__all__ = ["Calibration", "Candidate", "Location", "Ranking", "locate", "rank_candidates"]

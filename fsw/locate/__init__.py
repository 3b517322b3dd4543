"""The orbit from a magnetometer log, and which catalogued object made the log."""

from fsw.locate.location import Calibration, Location, locate
from fsw.locate.ranking import Candidate, Ranking, rank_candidates

__all__ = ["Calibration", "Candidate", "Location", "Ranking", "locate", "rank_candidates"]

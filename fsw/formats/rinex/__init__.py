"""RINEX 2, 3 and 4: the GPS part of observation and navigation files."""

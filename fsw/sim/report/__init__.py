"""A simulated mission's report, and its summary for the terminal."""

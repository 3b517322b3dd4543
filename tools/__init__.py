"""Generators of the coefficient tables in csrc. Run one with `python -m tools.NAME`."""

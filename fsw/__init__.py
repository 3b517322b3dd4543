"""Lodestar: orbit navigation for very small satellites."""

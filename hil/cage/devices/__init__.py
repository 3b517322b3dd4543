"""Drivers for power supplies, polarity switches and the board's magnetometer."""

"""Orbit files: CCSDS OEM, SP3 and STK."""

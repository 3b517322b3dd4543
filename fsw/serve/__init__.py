"""A satellite on TCP, so that operators can rehearse with their own ground system."""

from fsw.serve.satellites import SerialSatellite, SimulatedSatellite
from fsw.serve.server import PacketServer

__all__ = ["PacketServer", "SerialSatellite", "SimulatedSatellite"]

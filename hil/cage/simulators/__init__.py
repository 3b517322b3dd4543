"""Strict stand-ins for a cage and its devices. They share no protocol code with the drivers."""

"""Captures on nucleons, and the nuclear network."""

"""Apparent resistivity of layered soil, and its inversion."""

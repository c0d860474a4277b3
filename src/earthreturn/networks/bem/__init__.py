"""Potentials and leakage currents of buried networks, by boundary elements at DC."""

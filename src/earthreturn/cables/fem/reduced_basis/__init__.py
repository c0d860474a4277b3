"""Solving many frequencies on a small basis, with a bound on what it misses."""

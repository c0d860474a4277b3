"""Buried networks as they are typed, and the standards that judge them."""

"""Cables as they are typed: rings, designs, groups and bonding."""

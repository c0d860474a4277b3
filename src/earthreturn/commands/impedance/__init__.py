"""The command `impedance`."""

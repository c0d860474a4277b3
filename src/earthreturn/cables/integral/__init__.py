"""Series impedance by direct integration: Pollaczek's integral and exact tube impedances."""

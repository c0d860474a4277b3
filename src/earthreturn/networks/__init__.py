"""Three dimensions: the potentials and currents of buried networks of thin wires."""

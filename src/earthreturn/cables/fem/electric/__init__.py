"""The electric potential by finite elements, for the shunt admittance."""

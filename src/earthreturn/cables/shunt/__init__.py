"""The shunt admittance of any cross-section, from its electrostatic field."""

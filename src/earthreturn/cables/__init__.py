"""Two dimensions: the series impedance Z and the shunt admittance Y of parallel cables."""

"""From Z to line parameters: admittance, bonding, modes and transients."""

"""The fast multipole method, for networks too large for a dense matrix."""

"""The calculations that users call: each picks a solver and labels what it returns."""

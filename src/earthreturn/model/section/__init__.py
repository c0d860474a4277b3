"""Cables as the solvers take them: every size in m, and every material resolved."""

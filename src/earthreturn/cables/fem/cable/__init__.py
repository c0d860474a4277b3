"""A cable with wires, cores or sectors, condensed to a Dirichlet-to-Neumann map on its surface.

Each piece of the cross-section has a mesh of its own: a band, one wire's cell, or the bore around
the cores. The pieces meet on circles, where they share the Fourier harmonics of A (the mortar
method of Bernardi, Maday and Patera 1994). Only the metal depends on frequency, so the rest is
condensed once for a whole sweep.
"""

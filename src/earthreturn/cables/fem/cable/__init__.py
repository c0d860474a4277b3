"""The inside of a cable that has wires, cores or sectors, reduced to what its rim feels.

Each piece of the cross-section has a mesh of its own: a band, one wire's cell, or the bore around
the cores. The pieces meet on circles, where they share the Fourier harmonics of A (the mortar
method). Only the metal depends on frequency, so the rest is condensed once for a whole sweep.
"""

"""Series impedance by finite elements: the diffusion of the vector potential in the plane."""

"""The mixed-potential Green's functions of layered soil, tabulated and integrated."""

"""Touch, step and transferred voltages of a solved network, and the verdict on them."""

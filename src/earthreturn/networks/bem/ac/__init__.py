"""The same networks at a frequency, with conduction and induction solved together."""

"""The scale at which to look, and the noise there, from a sample of spectra."""

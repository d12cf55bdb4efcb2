"""A volume as boxes of grey, and those smoothed on a cubic lattice."""

"""Which places of a picture count and how much, and the scale at which to look. Internal."""

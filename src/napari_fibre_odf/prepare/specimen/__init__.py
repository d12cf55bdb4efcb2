"""Which places of a picture are specimen, each to a degree from 0 to 1."""

"""Voxels to the directions of fibres, each counted by the length of its centre line."""

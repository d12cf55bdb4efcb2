"""From pixels to angular weights. Knows nothing of 3D. Internal."""

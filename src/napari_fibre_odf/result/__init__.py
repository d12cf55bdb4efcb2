"""From angular weights to a `Result`: inversion, intervals and warnings. Internal."""

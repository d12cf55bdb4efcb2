"""From a volume to its result, with no inversion."""

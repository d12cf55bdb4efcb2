"""Fibre directions from place to place, by the structure tensor."""

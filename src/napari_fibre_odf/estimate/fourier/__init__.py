"""Spectral power by direction, by the FFT."""

"""Sweeps, sampling and statistics, on top of the batch path."""

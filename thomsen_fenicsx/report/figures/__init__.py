"""Flat figures, drawn with matplotlib and with no need of a display."""

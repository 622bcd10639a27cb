"""Showing a check. Its table of margins is listed by mode, by insert or by load case.

Nothing here knows a failure mode by its name, so a new mode shows without any change.
"""

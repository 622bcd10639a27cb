"""Rows of loads, and the search for the worst utilisation of some modes in each row."""

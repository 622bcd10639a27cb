"""Margins of safety, under a case's own loads or under a table of loads."""

"""What test machines export.

`curves.read_tests` takes the steps in order. `blocks` cuts a file into its tables of readings, and
`vocabulary` finds their load and travel. `specimens` sorts the readings into specimens, and
`cleaning` turns each of those into a curve that rises from zero.
"""

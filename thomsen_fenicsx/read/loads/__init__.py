"""Tables of loads, and the forces in a solver's output.

`reader.load_tables` takes the steps in order. `vocabulary` says what each column's name means, and
`screening` refuses any other column that might have been meant to act. `frames` then turns the
loads into the insert's axes, and the result is a `LoadTable`.
"""

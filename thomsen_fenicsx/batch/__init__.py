"""Many variants of a case at once.

For the 1D model under axial and face loads, the functional in plate/forms.py is expanded
symbolically and written out as C, with a sample in each vector lane. Everything else is a loop.
"""

"""The extended theory: every layer is elastic, with polynomials through it, on an interval mesh.

Start with forms.py, which has the weak form. layers.py cuts a section into layers, and
conditions.py has the boundary conditions. model.py solves it, and solution.py reads the answer.
"""

"""The 2D reference: elasticity on the r-z section. It shares no forms with the 1D models.

Start with forms.py, which has the weak form. grid.py makes the model's own mesh, and mesh_file.py
reads a user's. model.py solves it, and solution.py reads the answer.
"""

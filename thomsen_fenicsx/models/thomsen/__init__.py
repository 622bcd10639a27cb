"""Thomsen's theory: Kirchhoff faces and a high-order core, on an interval mesh.

Start with forms.py, which has the weak form. kinematics.py has its strains, properties.py its
numbers, and conditions.py its boundary conditions. model.py solves it, and solution.py reads the
displacements and stresses from the answer.
"""

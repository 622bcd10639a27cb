"""Thomsen's theory: Kirchhoff faces and a high-order core, on an interval mesh."""

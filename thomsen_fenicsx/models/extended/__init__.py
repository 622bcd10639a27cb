"""The extended theory: every layer is elastic, with polynomials through it, on an interval mesh."""

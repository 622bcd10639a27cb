"""The 1D model: Kirchhoff faces and a high-order core, on an interval mesh."""

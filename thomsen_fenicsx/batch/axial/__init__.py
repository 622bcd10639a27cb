"""The quickest kernel: Thomsen's theory under axial loads, in straight-line code for each cell."""

"""Tables of loads, and the forces in a solver's output."""

"""The 2D reference: elasticity on the r-z section. It shares no forms with the 1D model."""

"""Independent solutions, and the scripts that compare the package with them."""

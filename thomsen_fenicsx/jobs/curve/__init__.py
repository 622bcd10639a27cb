"""Load against deflection past first failure, beside the user's own tests."""

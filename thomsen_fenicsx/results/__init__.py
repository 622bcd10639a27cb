"""What every model returns: frozen NumPy data, read the same way whichever model made it."""

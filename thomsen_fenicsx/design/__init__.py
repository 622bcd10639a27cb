"""Will the insert hold, and how small can it be? Built on results, whichever model gave them."""

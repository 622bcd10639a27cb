"""The commands. A function's docstring is its command's help, and what it returns is the status."""

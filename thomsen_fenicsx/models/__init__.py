"""The four models. Each has its own forms, and their independence is our evidence."""

"""The extended theory in plan, for a whole panel."""

"""What jobs found for a whole panel, as tables, pictures and pages."""

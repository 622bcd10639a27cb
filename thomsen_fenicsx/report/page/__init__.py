"""report.html, and the folder that --out fills around it."""

"""What test machines export."""

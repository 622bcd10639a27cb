"""The shape of a round panel, and of its responses, as every model sees them."""

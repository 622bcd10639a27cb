"""Bush and fastener forces from the text that Nastran and its relatives write."""

"""The least size, or the lightest core, that leaves no negative margin."""

"""Materials: the library of named ones, elastic laws, layups, and lamination theory."""

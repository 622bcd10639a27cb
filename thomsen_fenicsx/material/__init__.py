"""The material library, elastic laws and layups."""

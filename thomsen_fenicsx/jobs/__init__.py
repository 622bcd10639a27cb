"""What users ask for. Each job is one Python call."""

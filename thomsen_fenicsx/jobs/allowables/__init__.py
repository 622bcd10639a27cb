"""The loads that an insert carries. Read entry, grid, pure_loads, theories and interaction."""

"""The loads that an insert carries.

Read entry, lone_insert, grid, pure_loads, theories and interaction.
"""

# SHIM: tests/batch imports this name. See round_table.

# SHIM: tests/batch imports this name. See row_margins.

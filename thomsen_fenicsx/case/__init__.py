"""What the user asked for: a case that is frozen, validated, and in N, mm and MPa.

`schema.Case` holds the tables of a case file, and composes them into the parts that the rest of the
package works with: a `sandwich`, its `joint`s, their `layout`, the `supports` and a load case
(`loads`). `table` and `table_reader` read and validate any one table. `round_rules` and
`panel_rules` say what must hold between the tables.
"""

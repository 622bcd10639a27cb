"""From a file to columns of numbers: a grid of cells, then its header, then its rows.

`table_file.read_sheet` takes the steps in order. `delimited` or `workbook` gives a `Grid` of cells.
`header_search` finds the header, and a vocabulary says what each name in it means. `body` sorts
the rows into data and notes, which gives a `Sheet` of columns. `numbers` then converts those.
"""

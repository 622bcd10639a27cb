"""The peak loads of test coupons, from a list, a table, or test machines' curves.

`sources.read_coupons` chooses the reader, and `peaks` has what all of them return. For a table,
`table_shape` finds the header, `columns` chooses the column of peaks, `summary_rows` tells coupons
from rows such as "Mean", `groups` finds their batches, and `peak_table` takes those steps in order.
`names` knows the words in the headings, and `curve_shape` tells a curve from a column of peaks.
"""

"""The stress note: the page and the workbook that a check writes.

`compose` puts the note together. Each other module gives one part of it, in this order: `verdict`,
`assumptions` with `geometry`, `materials`, `loads`, `margins` with `criteria`, `cross_checks` and
`unchecked`, and `record`. `parts` lists the case's pieces of material, for the geometry and the
materials alike.
"""

"""Showing what a job found: on the screen, as JSON, as pictures and as an HTML report.

- `presenting`: the way in, which finds the presenter for a job's answer.
- `presenters/`: one for each job. It turns the answer into JSON, tables and a report's section.
- `page/`: report.html, and the folder that --out fills.
- `figures/`: flat figures, drawn with matplotlib.
- `viewer/`: fields on the deformed panel, drawn with pyvista.
- `tables`, `sections`, `json_data`: the plain data that presenters return.
- `colours`, `hardware`: what the figures and the viewer draw alike.
"""

# SHIM
from thomsen_fenicsx.report.figures.sketch import draw_section as draw_section, section_figure

sketch = section_figure

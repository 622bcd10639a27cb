"""The closed loops of a DXF drawing, in mm.

- `entities.py` opens the file with ezdxf, and turns what is drawn into strokes: lines and arcs.
- `strokes.py` fits arcs to other curves, and joins strokes into loops.
"""

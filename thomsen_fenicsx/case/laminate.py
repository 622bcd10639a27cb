# SHIM
from thomsen_fenicsx.case.ply import PLY_STRENGTHS as PLY_STRENGTHS, Ply as Ply
from thomsen_fenicsx.material import laminate as _theory
from thomsen_fenicsx.material.laminate import abd as abd, rotated as rotated

Laminate = _theory.Laminate[Ply]
Stratum = _theory.Stratum[Ply]

# SHIM
from thomsen_fenicsx.nonlinear.plasticity import YieldSurface

Surface = YieldSurface

# SHIM
from thomsen_fenicsx.batch.kernels import general_kernel as general_kernel

# SHIM
from thomsen_fenicsx.batch.general.job import GeneralJob

Job = GeneralJob

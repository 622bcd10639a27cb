# SHIM
from thomsen_fenicsx.batch.entry import evaluate as evaluate

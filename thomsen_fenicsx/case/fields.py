# SHIM
from thomsen_fenicsx.case.key_names import named_entry as named_entry, radius_key as radius_key

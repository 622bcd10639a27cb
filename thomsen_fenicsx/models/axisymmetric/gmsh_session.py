# SHIM
from thomsen_fenicsx.fem.gmsh_session import in_own_session as in_own_session, session as session

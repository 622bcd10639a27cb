# SHIM: moved to hand_estimates.
from thomsen_fenicsx.jobs.check.hand_estimates import *  # noqa: F403

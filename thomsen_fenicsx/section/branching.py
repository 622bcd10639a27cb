# SHIM
# ruff: noqa
from thomsen_fenicsx.section.sample_choices import SamplesDifferError
from thomsen_fenicsx.section.sample_choices import same_in_all_samples
shared = same_in_all_samples
from thomsen_fenicsx.section.sample_choices import sorted_in_all_samples
ordered = sorted_in_all_samples
from thomsen_fenicsx.section.sample_choices import solve_in_groups
in_shares = solve_in_groups
__all__ = ["SamplesDifferError", "shared", "ordered", "in_shares", ]

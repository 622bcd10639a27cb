# SHIM
# ruff: noqa
from thomsen_fenicsx.strength.assessment import Assessment
from thomsen_fenicsx.strength.assessment import Margins
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.assessment import UNCONFIRMED
from thomsen_fenicsx.strength.assessment import BROKEN_AT_REST
from thomsen_fenicsx.strength.assessment import BROKEN_AT_REST_TEXT
from thomsen_fenicsx.strength.assessment import NO_ULTIMATE
from thomsen_fenicsx.strength.assessment import FIRST_FAILURE_ONLY
__all__ = ["Assessment", "Margins", "assess", "UNCONFIRMED", "BROKEN_AT_REST", "BROKEN_AT_REST_TEXT", "NO_ULTIMATE", "FIRST_FAILURE_ONLY", ]

# SHIM
from thomsen_fenicsx.model_kinds import PANEL, ROUND_MODELS

MODEL_NAMES = {kind.name: kind.title for kind in (*ROUND_MODELS, PANEL)}

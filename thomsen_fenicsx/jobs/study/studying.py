# SHIM
from thomsen_fenicsx.jobs.study.entry import StudyResult as StudyResult

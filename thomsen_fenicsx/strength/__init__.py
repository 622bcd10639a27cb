"""From stresses to margins, warnings and a verdict, the same way for every model and every job.

In the order in which the work is done:

    mode.py         what a failure mode states: its probes.py, and one of the criteria.py
    modes/          the modes of a joint. catalogue.py says how to add one
    readers/        the stresses at a mode's probes, in a round panel and in a whole one
    rows/           the worst utilisation of some modes, in each of many rows of loads
    assessment.py   margins, with the warnings of doubts.py and joint_warnings.py
    verdict.py      whether the joint passes
"""

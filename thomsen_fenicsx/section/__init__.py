"""The r-z section of a joint, with its loads and supports, as every model sees it.

r runs from the insert's axis, and z up from the core's mid-plane. Units are N, mm and MPa.
"""

"""The roles that the columns of a load table can have."""

# Components along and about the table's own axes
FORCES = ("Fx", "Fy", "Fz")
MOMENTS = ("Mx", "My", "Mz")
FORCES_AND_MOMENTS = (*FORCES, *MOMENTS)
# Loads that are named in the insert's terms, each with its component in the insert's axes
INSERT_LOADS = {"shear": "Fx", "axial": "Fz", "moment": "My", "torque": "Mz"}
ON_FACES = ("pressure_top", "pressure_bottom", "traction_top", "traction_bottom")
ACCELERATIONS = ("g_x", "g_y", "g_z")  # of a whole panel, along the table's own axes
# A rod or a strut: its force, and the direction in which it points
LINK_FORCE = "link force"
LINK_DIRECTION = ("link x", "link y", "link z")
STAND_OFF = "stand-off"  # the height above the top surface at which a row's forces act
# The magnitudes that a beam probe in Ansys gives, each with the component that it is taken as
AT_ENDS = {
    "shear force at I": "Fx",
    "shear force at J": "Fx",
    "moment at I": "My",
    "moment at J": "My",
}

# The roles of labels
INSERT = "insert"
COUNT = "count"
CASE = "case"
LABEL = "label"
FACTOR = "factor"  # acts, and is shown as a label too
AXIS = "axis"  # likewise
LABEL_ROLES = (INSERT, COUNT, CASE, LABEL, FACTOR, AXIS)
FACTOR_KEY = "design.factors"  # and a dot and any name: such a column is a FACTOR too


def is_case_key(role: str) -> bool:
    """Tell whether a role is a dotted key of the case, such as "potting.radius"."""
    return "." in role

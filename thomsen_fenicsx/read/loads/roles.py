"""The loads that the columns of a table can stand for."""

FORCES, MOMENTS = ("Fx", "Fy", "Fz"), ("Mx", "My", "Mz")  # along the table's own axes
NAMED = {"shear": "Fx", "axial": "Fz", "moment": "My", "torque": "Mz"}  # along the insert's
ON_FACES = ("pressure_top", "pressure_bottom", "traction_top", "traction_bottom")
LINK, DIRECTION, STAND_OFF = "link force", ("link x", "link y", "link z"), "stand-off"
AT_ENDS = {  # a beam probe's magnitudes
    f"{name} at {end}": component
    for name, component in (("shear force", "Fx"), ("moment", "My"))
    for end in "IJ"
}

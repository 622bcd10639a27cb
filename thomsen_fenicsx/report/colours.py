"""The colours that the figures and the viewer share."""

# Readers with any kind of colour vision can tell these three apart.
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"

PART_COLOURS = {
    "top_face": "#37474f",
    "bottom_face": "#37474f",
    "top_doubler": "#7e57c2",
    "bottom_doubler": "#7e57c2",
    "core": "#f3e3b3",
    "core_patch": "#d9b65d",
    "potting": "#a8d5ba",
    "insert": "#aab4be",
    "bolt": "#dde2e6",
    "washer": "#0072b2",
    "support ring": "#8d6e63",
}

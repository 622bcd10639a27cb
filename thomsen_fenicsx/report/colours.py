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
    "hard_point": "#c9a27e",
    "top_plate": "#7e57c2",
    "bottom_plate": "#5c6bc0",
    "pressure": "#cc79a7",
    "insert": "#aab4be",
    "bolt": "#dde2e6",
    "washer": "#0072b2",
    "support ring": "#8d6e63",
}

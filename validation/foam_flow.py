"""What a foam's negative plastic Poisson's ratio does to a load-deflection curve.

Each library foam whose fitted surface has one is traced twice: as fitted, and with the ratio
raised to zero at the same shear strength. Run it as: python -m validation.foam_flow
"""

from __future__ import annotations

from pathlib import Path
from unittest import mock

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.nonlinear.plasticity import YieldSurface

_COUPON = Path(__file__).parents[1] / "examples/foam-coupon.toml"
_DEFLECTION = 4.0  # mm, a fifth of the core's thickness, and far past its first yield
_JOINTS: dict[str, dict[str, object]] = {
    "potted pull": {},
    "push on a bare bolt": {
        "potting": None,
        "insert": {"kind": "through", "joint": "bolted", "radius": 4},
        "bolt": {"top_washer_radius": 10, "bottom_washer_radius": 10},
        "load": {"axial": -1000},
    },
}


def load_change(case: tf.Case) -> float:
    """Find the largest share by which a plastic Poisson's ratio of zero changes a curve's load."""
    fitted_surface = YieldSurface.of_core(case.core)
    assert fitted_surface
    fitted_curve = tf.curve(case, _DEFLECTION)
    zero_ratio_surface = fitted_surface._replace(mean=4.5 * fitted_surface.mises)
    with mock.patch.object(YieldSurface, "of_core", return_value=zero_ratio_surface):
        zero_ratio_curve = tf.curve(case, _DEFLECTION)
    curves = (fitted_curve, zero_ratio_curve)
    common_end = min(abs(curve.deflection).max() for curve in curves)
    deflections = np.linspace(common_end / 20, common_end, 40)
    fitted_load, zero_ratio_load = (
        np.interp(deflections, abs(curve.deflection), abs(curve.load)) for curve in curves
    )
    return float(max(zero_ratio_load / fitted_load - 1, key=abs))


def main() -> None:
    """Print the change of load in each joint, for each library foam with a negative ratio."""
    coupon = tf.load_case(_COUPON).given()
    for material in tf.materials():
        if material["typical"].get("kind") != "transversely-isotropic":
            continue
        core = tf.Core.read({"material": material["name"], "thickness": 20})
        surface = YieldSurface.of_core(core)
        if not surface or not surface.mises or surface.plastic_poisson >= 0:
            continue
        changes = (
            f"{joint} {load_change(tf.Case.read(coupon | tables | {'core': core})):+.1%}"
            for joint, tables in _JOINTS.items()
        )
        print(f"{material['name']}: ratio {surface.plastic_poisson:.2f}", *changes, sep="; ")


if __name__ == "__main__":
    main()

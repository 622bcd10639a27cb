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
    """The largest share by which bounding the ratio changes the load at the same deflection."""
    fitted = YieldSurface.of_core(case.core)
    assert fitted
    curve = tf.curve(case, _DEFLECTION)
    with_zero_ratio = fitted._replace(mean=4.5 * fitted.mises)
    with mock.patch.object(YieldSurface, "of_core", return_value=with_zero_ratio):
        bounded = tf.curve(case, _DEFLECTION)
    reach = min(abs(curve.deflection).max(), abs(bounded.deflection).max())
    deflections = np.linspace(reach / 20, reach, 40)
    before, after = (
        np.interp(deflections, abs(each.deflection), abs(each.load)) for each in (curve, bounded)
    )
    return float(max(after / before - 1, key=abs))


def main() -> None:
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

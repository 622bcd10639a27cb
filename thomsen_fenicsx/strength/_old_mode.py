# SHIM: the flags and the positional constructor that a Mode had before it had probes.
# mypy: ignore-errors
# ruff: noqa
from thomsen_fenicsx.strength import probes as p


class _Positional(type):
    def __call__(cls, *args, **keys):
        if not args:
            return super().__call__(**keys)
        from thomsen_fenicsx.strength.mode import Allowable

        name, part, levels, criterion, lacks = args
        probes = (p.SolidWindows(part, levels),)
        probes += (p.MidPlaneShear(part),) if keys.get("on_mid_plane") else ()
        return cls(name=name, description=name, part=part, probes=probes, criterion=criterion,
                   lacks=lacks, allowable=Allowable(""))  # fmt: skip


class OldMode(metaclass=_Positional):
    def _first(self, key, default):
        return getattr(self.probes[0], key, default)

    levels = property(lambda x: x._first("levels", p.MIDDLE if x.resting_on else p.SURFACES))
    bands = property(lambda x: x._first("bands", p.WHOLE_THICKNESS))
    resting_on = property(lambda x: x._first("resting_on", ""))
    flange_from = property(lambda x: x._first("beyond_radius", None))
    ply = property(lambda x: x._first("plies", None))
    locked_in = property(lambda x: x.ply.locked_in if x.ply else ())
    on_mid_plane = property(lambda x: any(isinstance(y, p.MidPlaneShear) for y in x.probes))
    bonded_to = property(lambda x: tuple(y.part for y in x.probes if isinstance(y, p.BondStrip)))
    nominal = property(lambda x: x.probes[0] if x.is_nominal else None)

"""The parts of a design as they are typed: rings and sectors."""

from collections.abc import Iterable
from typing import Self

from pydantic import model_validator

from earthreturn.core.errors import InputError
from earthreturn.core.units import (
    Coerced,
    Conductivity,
    ConductorResistance,
    Count,
    Fraction,
    Frequency,
    Length,
    Permeability,
    Permittivity,
    Resistivity,
)
from earthreturn.model.base import REQUIRED, Model, Name, check_size, check_unique
from earthreturn.model.cable.materials import INSULATIONS, METALS, Material
from earthreturn.model.cable.sheet_units import (
    Area,
    Lay,
    LengthOrGauge,
    LengthOrZero,
    MagneticLoss,
    MillikenFactor,
    Overlap,
    PerKelvin,
    Temperature,
)

# Both are far past any cable that is made.
MAX_WIRES = 2000
MAX_SECTORS = 24

SIZE_KEYS = ("radius", "diameter", "thickness")
_RESISTANCE_KEYS = ("resistivity", "conductivity", "dc_resistance", "ac_resistance")
_INSULATION_KEYS = ("loss_tangent", "screen_resistivity")
_METAL_ONLY_KEYS = (
    *("area", "temperature", "temperature_coefficient", "wires", "lay_length", "overlap"),
    *("gmr", "ks", "kp", "power_frequency", "magnetic_loss_tangent"),
)
# Each pair describes two different conductors, or says one thing twice.
_EXCLUSIVE_KEYS = (
    ("wires", "overlap"),
    ("area", "overlap"),
    ("gmr", "ks"),
    ("gmr", "kp"),
    ("ac_resistance", "ks"),
    ("ac_resistance", "kp"),
    ("gmr", "magnetic_loss_tangent"),
    ("ac_resistance", "magnetic_loss_tangent"),
)
NEEDS_METAL = "a metal as its material, or resistivity, conductivity or dc_resistance"


def given(part: Model, keys: Iterable[str]) -> list[str]:
    """Those of the keys that have a value."""
    return [key for key in keys if getattr(part, key, None) is not None]


def permeability_of(part: "Ring | Sectors") -> float:
    """Its `mu_r`, or else that of its named metal."""
    if part.mu_r == 1 and part.material in METALS:
        return METALS[part.material].mu_r
    return part.mu_r


def _check_only_one(part: Model, keys: Iterable[str]) -> None:
    found = given(part, keys)
    if len(found) > 1:
        raise InputError(f"has both {found[0]} and {found[1]}; give only one")


def _check_metal(part: "Ring | Sectors") -> None:
    _check_only_one(part, _RESISTANCE_KEYS)
    if part.material in INSULATIONS:
        raise InputError(f"{part.material!r} insulates, but this is metal", ("material",))
    if part.temperature is not None and not given(part, ("material", "temperature_coefficient")):
        raise InputError("needs a material or a temperature_coefficient", ("temperature",))


class Ring(Model):
    """One ring of a cable. It conducts if it has a resistance, a resistivity or a named metal.

    Give one of `radius`, `diameter` and `thickness`; and at most one of `resistivity`,
    `conductivity`, `dc_resistance` and `ac_resistance`.

    Parameters
    ----------
    radius : float or str, optional
        Outer radius in m.
    name : str, optional
        The label of a conducting ring. Adjacent rings of one name are one conductor.
    resistivity, conductivity, dc_resistance : float or str, optional
        In Ω·m, S/m and Ω/m.
    mu_r : float, default 1
        Relative permeability.
    eps_r : float, optional
        Relative permittivity. With wires, it is the filling's.
    loss_tangent : float, optional
        The tan δ of insulation.
    screen_resistivity : float or str, optional
        In Ω·m. It makes insulation a semiconducting screen, which carries radial current and none
        along the cable.
    diameter, thickness : float or str, optional
        Outer diameter and thickness, in m or as a gauge such as "14 AWG".
    area : float or str, optional
        The metal's cross-section in m². It gives the size if nothing else does.
    material : str, optional
        A named metal or insulation. A value that is given beside it wins.
    temperature, temperature_coefficient : float or str, optional
        In °C and 1/K. The resistance is then given at 20 °C.
    wires : int, optional
        The ring is this many round wires, as thick as itself.
    twisted : bool, default True
        Whether each wire carries the same current.
    lay_length : float or str, optional
        The length in m of one turn of the wires. A negative one turns the other way.
    overlap : float or str, optional
        The overlap of a tape, as a share of its width.
    gmr : float or str, optional
        The geometric mean radius of a core, in m.
    ac_resistance : float or str, optional
        Resistance in Ω/m at the `power_frequency`.
    ks, kp : float, optional
        The skin and proximity factors of IEC 60287, for a Milliken core.
    power_frequency : float or str, optional
        In Hz; by default 60 for `gmr` and `ac_resistance`, and 50 for `ks` and `kp`.
    magnetic_loss_tangent : float, optional
        The hysteresis of a magnetic metal, whose permeability is then μr·(1 − j·tan δ).

    Raises
    ------
    InputError
        If it has no size, keys that exclude each other, or a value that cannot be used.

    References
    ----------
    IEC 60287-1-1, for the named materials and the Milliken factors.

    Examples
    --------
    >>> import earthreturn as er
    >>> er.Ring(thickness="1 mm", wires=60, material="copper").conducts
    True
    """

    radius: Length | None = None
    name: Name | None = None
    resistivity: Resistivity | None = None
    conductivity: Conductivity | None = None
    dc_resistance: ConductorResistance | None = None
    mu_r: Permeability = 1.0
    eps_r: Permittivity | None = None
    loss_tangent: Fraction | None = None
    screen_resistivity: Resistivity | None = None
    diameter: LengthOrGauge | None = None
    thickness: LengthOrGauge | None = None
    area: Area | None = None
    material: Material | None = None
    temperature: Temperature | None = None
    temperature_coefficient: PerKelvin | None = None
    wires: Count | None = None
    twisted: bool = True
    lay_length: Lay | None = None
    overlap: Overlap | None = None
    gmr: Length | None = None
    ac_resistance: ConductorResistance | None = None
    ks: MillikenFactor | None = None
    kp: MillikenFactor | None = None
    power_frequency: Frequency | None = None
    magnetic_loss_tangent: MagneticLoss | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_only_one(self, SIZE_KEYS)
        if not given(self, (*SIZE_KEYS, "area")):
            raise InputError("is missing; give a radius, a diameter or a thickness", ("radius",))
        if self.conducts:
            self._check_conductor()
        elif given(self, _METAL_ONLY_KEYS):
            key = given(self, _METAL_ONLY_KEYS)[0]
            raise InputError(f"belongs to metal; give this ring {NEEDS_METAL}", (key,))
        self._check_wires()
        return self

    def _check_conductor(self) -> None:
        _check_metal(self)
        for pair in _EXCLUSIVE_KEYS:
            _check_only_one(self, pair)
        misplaced = given(self, _INSULATION_KEYS)
        if misplaced and not self.wires:
            metal = given(self, (*_RESISTANCE_KEYS, "material"))[0]
            raise InputError(f"belongs to insulation, but this ring has {metal}", (misplaced[0],))
        if self.gmr is not None and self.mu_r != 1:
            raise InputError("has both gmr and mu_r; give only one")
        if self.magnetic_loss_tangent and permeability_of(self) <= 1:
            reason = "belongs to a magnetic metal; give this ring its mu_r"
            raise InputError(reason, ("magnetic_loss_tangent",))

    def _check_wires(self) -> None:
        if self.wires:
            check_size(self.wires, MAX_WIRES, "wires in a ring")
            if self.lay_length is not None and not self.twisted:
                raise InputError("belongs to twisted wires; these are straight", ("lay_length",))
        elif self.lay_length is not None:
            raise InputError("belongs to wires; give their number as wires", ("lay_length",))
        elif not self.twisted:
            raise InputError("belongs to wires; give their number as wires", ("twisted",))

    @property
    def conducts(self) -> bool:
        """Whether the ring is metal."""
        return self.material in METALS or bool(given(self, _RESISTANCE_KEYS))


class Sectors(Model):
    """Sector cores in a design's first ring: the first above the axis, and the rest clockwise.

    Each is the part of its wedge that lies within `radius` and at least half a `gap` from the
    wedge's sides, with its three corners rounded.

    Parameters
    ----------
    names : sequence of str
        One for each sector.
    radius : float or str, optional
        The radius in m of the circle around them. Without it, `area` gives it.
    gap : float or str
        The distance between neighbours, in m. It is required.
    corner_radius : float or str, default 0
        In m.
    resistivity, conductivity, dc_resistance, area : float or str, optional
        As for a `Ring`, for one sector.
    material : str, optional
        As for a `Ring`.
    temperature, mu_r, temperature_coefficient : float or str, optional
        As for a `Ring`.
    lay_length : float or str, optional
        As for `Cores`.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    names: Coerced[tuple[Name, ...]]
    radius: Length | None = None
    gap: Length = REQUIRED
    corner_radius: LengthOrZero = 0.0
    resistivity: Resistivity | None = None
    conductivity: Conductivity | None = None
    dc_resistance: ConductorResistance | None = None
    area: Area | None = None
    material: Material | None = None
    temperature: Temperature | None = None
    mu_r: Permeability = 1.0
    temperature_coefficient: PerKelvin | None = None
    lay_length: Lay | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.names) < 2:
            raise InputError("needs at least two names, one for each sector", ("names",))
        check_size(len(self.names), MAX_SECTORS, "sectors")
        check_unique(self.names, "names")
        if self.radius is None and self.area is None:
            raise InputError("is missing; give a radius, or the area of one sector", ("radius",))
        if not given(self, (*_RESISTANCE_KEYS, "material")):
            raise InputError(f"needs {NEEDS_METAL}")
        _check_metal(self)
        return self

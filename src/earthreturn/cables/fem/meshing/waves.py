"""Where the field is a wave: the box that resolves it, and the perfectly matched layer around it.

The layer (PML; Bérenger 1994) is made by complex coordinate stretching (Chew and Weedon 1994).
"""

from dataclasses import dataclass

import numpy as np

from earthreturn.cables.fem.meshing.scene import Scene
from earthreturn.core.arrays import ComplexArray, Mask, RealArray
from earthreturn.model.case import Case

# Stretching by this factor turns an outgoing wave into a field that diffuses.
PML_STRETCH = np.exp(-0.25j * np.pi)
# A cell may span this many radians of a wave.
_WAVE_CELL = 3.0
# A cell may be this many times as large as its distance from a wave that fades on the way.
_FADING = 1.5
# A wave that has fallen by e⁻¹² no longer needs resolving.
_WAVE_LIFE = 12.0
# The phase of γ where ωε = σ, less a margin for rounding.
_WAVE_PHASE = 3 * np.pi / 8 - 1e-9


def wave_frequencies(case: Case, frequencies: RealArray) -> Mask:
    """Where any soil carries more displacement current than conduction current."""
    materials = [*case.layered_soil.layers, *(polygon.material for polygon in case.polygons)]
    admittivity = np.array(
        [material.admittivity(2j * np.pi * frequencies) for material in materials]
    )
    return (admittivity.imag - admittivity.real).max(axis=0) > 0


@dataclass(frozen=True)
class WaveBox:
    """The rectangle that the perfectly matched layer surrounds, and the wave inside it.

    `top` is the ground's highest point; the air is never stretched upward. `wavenumber` is the
    largest |γ| in 1/m, and `life` the distance in m over which the least damped wave dies.
    """

    left: float
    right: float
    top: float
    bottom: float
    wavenumber: float
    life: float

    @classmethod
    def around(cls, scene: Scene, gamma: ComplexArray) -> "WaveBox":
        """The box that holds all of a scene, for γ[soil, frequency] in 1/m."""
        waves = gamma[np.angle(gamma) > _WAVE_PHASE]
        wavenumber = float(np.abs(waves).max())
        margin = 2 * scene.radii.max() + 1 / wavenumber
        held = np.r_[scene.centres, scene.segments.ravel(), scene.field_points]
        return cls(
            left=held.real.min() - margin,
            right=held.real.max() + margin,
            top=float(scene.surface.imag.min()),
            bottom=float(max(held.imag.max(), scene.levels.max()) + margin),
            wavenumber=wavenumber,
            life=float(_WAVE_LIFE / waves.real.min()),
        )

    def stretch(self, points: ComplexArray) -> ComplexArray:
        """The factors at each point, as [point, (x, depth)]."""
        beside = (points.real < self.left) | (points.real > self.right)
        below = points.imag > self.bottom
        return np.where(np.transpose([beside, below]), PML_STRETCH, 1)

    def cell_sizes(self, cells: RealArray, density: float) -> RealArray:
        """[(width, height), cell] that resolve the wave in the box, and its decay outside."""
        x0, x1, y0, y1 = cells.T
        k = self.wavenumber
        outside_x = np.maximum(self.left - x1, x0 - self.right).clip(0)
        outside_y = np.maximum(self.top - y1, y0 - self.bottom).clip(0)

        def size(side: float, along: RealArray, across: RealArray) -> RealArray:
            # A wave that grazes a side of length L reaches √(L/k) beyond it, in the PML too.
            band = 3 * np.sqrt(side / k) + 3 / k
            return _WAVE_CELL / (k * density) * (1 + (across / band) ** 2) + _FADING * along

        width = size(self.right - self.left, along=outside_x, across=outside_y)
        height = size(self.bottom - self.top, along=outside_y, across=outside_x)
        # The air carries no wave: it repeats that of the ground, which fades with the height.
        in_air = (_WAVE_CELL / k + _FADING * (outside_x + outside_y)) / density
        return np.where(y1 <= self.top, in_air, [width, height])

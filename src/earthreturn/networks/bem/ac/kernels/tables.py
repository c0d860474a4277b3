"""The kernels in space, at the nodes of `axes`, as one long column for each."""

from collections.abc import Sequence

import numpy as np

from earthreturn.core.arrays import Array, ComplexArray, IndexArray, RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.units import frequency_text
from earthreturn.model.soil import Soil
from earthreturn.networks.bem.ac.kernels.axes import Depths, Distances, Scales, depth_range
from earthreturn.networks.bem.ac.kernels.hankel import transform
from earthreturn.networks.bem.ac.kernels.spectra import (
    ABOVE,
    BELOW,
    DIRECT,
    IMAGES,
    LEAKAGE,
    LEVEL,
    MIXED,
    MIXED_BACK,
    VERTICAL,
    Media,
    Spectra,
)
from earthreturn.networks.geometry.tubes import Tubes, plan_diagonal

# Beyond this many steps in depth, or units of the radial axis, the whole kernel is smooth enough
# to interpolate. That keeps its digits far away, where it is far smaller than its singular images.
_WHOLE_STEPS, _WHOLE_UNITS = 10.0, 3.0
# The integrals' cost grows as the square of the radians that a wave turns across the case.
_MOST_RADIANS = 300.0
# The tables leave this share of the tolerance, unless their steps in depth were stretched.
_ERROR_SHARE = 0.1
_EXCHANGED = [LEAKAGE, LEVEL, VERTICAL, MIXED_BACK, MIXED]


def faces(soil: Soil) -> dict[int, RealArray]:
    """The depth [medium] of the face in which each image is mirrored; any, where it has none."""
    return {ABOVE: np.r_[0, soil.tops], BELOW: np.r_[soil.tops, 0]}


class Tables:
    """What is tabulated for all pairs of some groups of tubes, at any of the frequencies.

    A table's rows are the whole kernels [depth, depth, distance]; then the same without their
    singular images; and then the images' strengths [medium, medium, image]. Its columns are the
    kernels, of which level wires need only two. With `observers` [point, xyz], only the pairs of
    those and the groups are served.
    """

    def __init__(
        self,
        soil: Soil,
        groups: Sequence[Tubes],
        frequencies: Sequence[float],
        tolerance: float,
        observers: RealArray | None = None,
    ) -> None:
        points = Tubes.points(np.zeros((0, 3)) if observers is None else observers)
        tubes = Tubes.joined([*groups, points])
        self.soil, self.tolerance = soil, tolerance
        self.scales = Scales(soil, frequencies, tolerance)
        farthest = plan_diagonal(np.vstack([tubes.start, tubes.end])) + 1
        if self.scales.wavenumber * farthest > _MOST_RADIANS:
            wavelength = 2 * np.pi / self.scales.wavenumber
            raise InputError(
                f"at {frequency_text(max(frequencies))} the case spans {farthest / wavelength:.0f} "
                f"wavelengths, and the limit is {_MOST_RADIANS / (2 * np.pi):.0f}; lower the "
                "frequency, or keep only the part near the feed"
            )
        self.depths = Depths(self.scales, tubes)
        self.distances = Distances(self.scales, self.scales.smooth(tubes).min(), farthest)
        self._wanted = np.ones(len(self.depths.values), bool)
        if len(points) and self.depths.on_a_node(points).all():
            self._wanted = np.isin(self.depths.values, depth_range(points)[0])
        self.kernels = 5 if tubes.span[:, 2].any() else 2
        # By medium.
        self.whole_beyond = np.maximum(
            _WHOLE_STEPS * self.depths.steps, _WHOLE_UNITS * self.distances.unit
        )
        self._shape = (len(self.depths.values), len(self.depths.values), len(self.distances.values))
        self._media = len(soil.layers) + 1
        self.first_smooth = int(np.prod(self._shape))
        self.rows = 2 * self.first_smooth + len(IMAGES) * self._media**2

    def error(self, frequency: float) -> float:
        """The relative error that the tables leave at a frequency in Hz."""
        return _ERROR_SHARE * self.tolerance * self.depths.excess(frequency)

    def row(self, first: Array, second: Array, distance: Array) -> IndexArray:
        """That of the whole kernel at these nodes."""
        return (first * self._shape[1] + second) * self._shape[2] + distance

    def strength_row(self, first: IndexArray, second: IndexArray, image: int) -> IndexArray:
        """That of an image between these media."""
        return 2 * self.first_smooth + len(IMAGES) * (first * self._media + second) + image

    def _whole(self, media: Media) -> ComplexArray:
        depths = self.depths
        wavenumbers, matrix = transform(media, self.distances.values)
        spectra = Spectra(media, wavenumbers, depths.values, depths.medium)
        whole = np.zeros((*self._shape, self.kernels), complex)
        for upper in range(len(depths.values)):
            # No two things in the air act on each other.
            needed = (depths.medium > 0) & (self._wanted | self._wanted[upper])
            lower = upper + np.flatnonzero(needed[upper:])
            values = spectra.between(upper, lower, self.kernels).reshape(-1, len(matrix)) @ matrix
            values = values.reshape(self.kernels, len(lower), matrix.shape[1]).transpose(1, 2, 0)
            whole[lower, upper] = values[..., _EXCHANGED[: self.kernels]]
            whole[upper, lower] = values
        return whole

    def at(self, frequency: float) -> ComplexArray:
        """The table [row, kernel] at a frequency in Hz."""
        media = Media.at(self.soil, frequency)
        depth, medium = self.depths.values, self.depths.medium
        whole, strengths = self._whole(media), media.strengths()[..., : self.kernels]
        apart = {DIRECT: depth[:, None] - depth}
        for image, face in faces(self.soil).items():
            apart[image] = depth[:, None] + depth - 2 * face[medium]
        zeta = np.stack([apart[image] for image in (DIRECT, ABOVE, BELOW)], axis=-1)
        distance = np.hypot(zeta[:, :, None], self.distances.values[:, None])
        shapes = np.concatenate([1 / distance, distance[..., :1]], axis=-1)
        smooth = whole - shapes @ strengths[medium[:, None], medium]
        return np.vstack([x.reshape(-1, self.kernels) for x in (whole, smooth, strengths)])

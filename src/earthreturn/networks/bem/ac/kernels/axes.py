"""Where the kernels are tabulated: in distance and in depth, by the lengths over which they change.

The nodes serve all of a case's frequencies, so that the weights on them are formed only once.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from earthreturn.core.arrays import IndexArray, Mask, RealArray
from earthreturn.model.soil import Soil
from earthreturn.networks.bem.ac.kernels.hankel import wavenumber
from earthreturn.networks.bem.ac.kernels.spectra import Media, medium_at
from earthreturn.networks.bem.interpolation import lagrange_weights
from earthreturn.networks.geometry.tubes import Tubes

# The steps below are those at this tolerance. Under the second, interpolation is quintic.
_USUAL, _CUBIC_DOWN_TO = 1e-3, 3e-4
# In depth, a step is this share of the distance to the nearest smooth image. It is also held to
# this share of 1/|γ|.
_IMAGE_STEP, _DECAY_STEP = 0.2, 0.2
# On a face between media the smooth kernels keep a kink, which costs (γ·step)²/10. So the steps
# start there at this share of 1/|γ|, and grow by this share of the distance.
_FACE_STEP, _FACE_GROWTH = 0.015, 0.4
# The kink of e^(−γR)/R costs a Gauss rule (γh)²/600, so a subsegment is this share of 1/|γ|.
_DECAY_SUBSEGMENT = 0.2
# The step in ln r, and how many such steps a radian of a wave gets.
_RADIAL_STEP, _STEPS_A_RADIAN = 0.06, 5.0
# In m. Below this distance, or a third of the finest scale, the radial nodes are evenly spaced.
_RADIAL_UNIT = 0.1
# Up to this many depths of level wires in one layer are nodes of their own.
_MOST_LEVELS = 8
# More depths than this take too long, so their steps are then stretched.
_MOST_DEPTHS = 90
# Depths are rounded to a nanometre, so that a level wire has only one.
_DECIMALS = 9


def depth_range(tubes: Tubes) -> tuple[RealArray, RealArray]:
    """The least and the greatest depth of each tube."""
    return tubes.top.round(_DECIMALS), tubes.bottom.round(_DECIMALS)


class Scales:
    """The lengths in m over which the kernels change, once their singular images are taken out."""

    def __init__(self, soil: Soil, frequencies: Sequence[float], tolerance: float) -> None:
        highest = Media.at(soil, max(frequencies))
        self.soil, self.tolerance = soil, tolerance
        self.gamma = np.abs(highest.gamma)
        self.wavenumber = wavenumber(highest)
        self.width = 4 if tolerance >= _CUBIC_DOWN_TO else 6
        self._tops, self._bottoms = np.r_[-np.inf, soil.tops], np.r_[soil.tops, np.inf]

    def _distances(self, top: RealArray, bottom: RealArray) -> RealArray:
        """[range, medium]: from ranges of depth to each medium."""
        return np.maximum(self._tops - bottom[:, None], top[:, None] - self._bottoms).clip(0)

    def smooth(self, tubes: Tubes) -> RealArray:
        """How far from each tube its kernels have a singularity, as a Gauss rule feels it."""
        distance = self._distances(*depth_range(tubes))
        decay = _DECAY_SUBSEGMENT * np.sqrt(self.tolerance / _USUAL) / self.gamma
        images = self._bottoms - self._tops + distance
        return np.minimum(np.maximum(decay, distance), images).min(axis=1)

    def depth_steps(self, depth: float) -> tuple[float, float]:
        """The steps between nodes at a depth that the kink allows, and that the rest does."""
        distance = self._distances(np.array([depth]), np.array([depth]))[0]
        finer = (self.tolerance / _USUAL) ** (1 / self.width)
        images = _IMAGE_STEP * (self._bottoms - self._tops + distance)
        decay = np.maximum(_DECAY_STEP / self.gamma, _IMAGE_STEP * distance)
        on_a_face = _FACE_STEP * np.sqrt(self.tolerance / _USUAL) / self.gamma
        from_a_face = np.maximum(distance, np.abs(self.soil.tops - depth).min())
        of_faces = on_a_face + _FACE_GROWTH * finer * from_a_face
        return float(of_faces.min()), finer * float(min(decay.min(), images.min()))


class Depths:
    """The nodes in depth for some tubes: `values` in m, each in its `medium`, in rising order.

    A medium with few level wires has just their depths. Any other has a graded set, which is
    interpolated. `steps` are the longest of those, by medium.
    """

    def __init__(self, scales: Scales, tubes: Tubes) -> None:
        self._scales = scales
        top, bottom = depth_range(tubes)
        medium = medium_at(scales.soil, tubes.middle[:, 2])
        levels, ranges = {}, {}
        for m in np.unique(medium).tolist():
            own = medium == m
            levels[m] = np.unique(top[own & (top == bottom)])
            if len(levels[m]) > _MOST_LEVELS:
                levels[m] = np.zeros(0)
            graded = own & ~((top == bottom) & np.isin(top, levels[m]))
            if graded.any():
                ranges[m] = self._places(top[graded].min(), bottom[graded].max())

        needed = sum(steps[-1] for _, steps in ranges.values())
        self._stretch = max(1.0, needed / _MOST_DEPTHS)
        self._graded = {m: self._nodes(*found) for m, found in ranges.items()}
        self._levels = levels
        self.steps = np.zeros(len(scales.gamma))
        for m, nodes in self._graded.items():
            self.steps[m] = np.diff(nodes).max()
        every = {m: np.union1d(levels[m], self._graded.get(m, [])) for m in levels}
        self.values = np.concatenate(list(every.values()))
        self.medium = np.repeat(list(every), [len(nodes) for nodes in every.values()])

    def _places(self, top: float, bottom: float) -> tuple[RealArray, RealArray]:
        """Depths through a range, and the number of steps that lead to each."""
        depths, steps = [top], [0.0]
        while depths[-1] < bottom:
            step = min(self._scales.depth_steps(depths[-1]))
            move = max(step, (bottom - top) / (100 * _MOST_DEPTHS))
            depths.append(min(depths[-1] + move, bottom))
            steps.append(steps[-1] + (depths[-1] - depths[-2]) / step)
        return np.array(depths), np.array(steps)

    def _nodes(self, depths: RealArray, steps: RealArray) -> RealArray:
        count = max(self._scales.width, 1 + int(np.ceil(steps[-1] / self._stretch)))
        return np.interp(np.linspace(0, steps[-1], count), steps, depths)

    def excess(self, frequency: float) -> float:
        """How many times its share of the tolerance the interpolation errs at a frequency. It is
        about 1 or less, unless the steps had to be stretched."""
        scales = Scales(self._scales.soil, [frequency], self._scales.tolerance)
        excess = 1.0
        for nodes in self._graded.values():
            for top, bottom in pairwise(nodes):
                allowed = np.array(scales.depth_steps((top + bottom) / 2))
                of_kink, of_rest = (bottom - top) / allowed
                excess = max(excess, of_kink**2, of_rest**scales.width)
        return excess

    def _numbers(self, medium: int, depths: RealArray) -> IndexArray:
        own = np.flatnonzero(self.medium == medium)
        return own[np.searchsorted(self.values[own], depths)]

    def on_a_node(self, tubes: Tubes) -> Mask:
        """Which tubes are level at a node of their own."""
        top, bottom = depth_range(tubes)
        return (top == bottom) & np.isin(top, np.concatenate(list(self._levels.values())))

    def stencil(
        self, depths: RealArray, medium: IndexArray, width: int
    ) -> tuple[IndexArray, RealArray]:
        """The nodes and weights [tube, point, node] for `depths` [tube, point] in tubes' media."""
        numbers = np.empty((*depths.shape, width), int)
        weights = np.ones(numbers.shape)
        for m in np.flatnonzero(np.bincount(medium)).tolist():
            rows = medium == m
            if width == 1:
                numbers[rows, :, 0] = self._numbers(m, depths[rows].round(_DECIMALS))
                continue
            nodes = self._graded[m]
            first = (np.searchsorted(nodes, depths[rows]) - width // 2).clip(0, len(nodes) - width)
            chosen = first[..., None] + np.arange(width)
            numbers[rows] = self._numbers(m, nodes)[chosen]
            weights[rows] = lagrange_weights(nodes[chosen], depths[rows])
        return numbers, weights


class Distances:
    """The nodes in horizontal distance, `values` in m, which reach past the `farthest`.

    They are evenly spaced in asinh(r/unit), with more for each radian of a wave.
    """

    def __init__(self, scales: Scales, finest: float, farthest: float) -> None:
        self.unit = min(_RADIAL_UNIT, finest / 3)
        self._width, self._wavenumber = scales.width, scales.wavenumber
        count = int(self._place(np.array(farthest))) + self._width + 1
        # Newton's method rises to the root of a concave function without overshooting.
        self.values = np.zeros(count)
        missing = np.arange(count) - self._place(self.values)
        while missing.max() > 1e-10:
            slope = 1 / (np.hypot(self.values, self.unit) * _RADIAL_STEP)
            self.values += missing / (slope + _STEPS_A_RADIAN * self._wavenumber)
            missing = np.arange(count) - self._place(self.values)

    def _place(self, distance: RealArray) -> RealArray:
        """In steps from the first node, which lies half a step off the singularity at zero."""
        of_waves = _STEPS_A_RADIAN * self._wavenumber * distance
        return np.arcsinh(distance / self.unit) / _RADIAL_STEP + of_waves - 0.5

    def stencil(self, distances: RealArray) -> tuple[IndexArray, RealArray]:
        """The first node [...] and the weights [..., node] for some distances."""
        place = self._place(distances)
        first = (place.astype(np.int32) - (self._width // 2 - 1)).clip(0)
        return first, lagrange_weights(np.arange(self._width), place - first)

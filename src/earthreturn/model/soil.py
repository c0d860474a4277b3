"""Horizontally layered soil, and the materials that it is made of."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import EPS_0, MU_0
from earthreturn.core.errors import InputError
from earthreturn.core.units import Coerced, Length, Permeability, Permittivity, Resistivity
from earthreturn.model.base import Model, check_size

MAX_LAYERS = 200
# In m; twice the least thickness that a layer may have.
_THINNEST = 2e-6
Dispersion = Literal["cigre", "longmire-smith"]
# Strengths of the thirteen Debye relaxations of Longmire and Smith (1975), a decade apart.
_RELAXATIONS = np.array(
    [3.4e6, 2.74e5, 2.58e4, 3.38e3, 526, 133, 27.2, 12.5, 4.8, 2.17, 0.98, 0.392, 0.173]
)


def _cigre(sigma: float, s: ComplexArray) -> ComplexArray:
    """σ + sε in S/m by the fit of CIGRE TB 781, with f in Hz continued to s/2πj:

    σ = σ₀ + 4.7e-6·σ₀^0.27·f^0.54,   εr = 12 + 9.5e4·σ₀^0.27·f^(−0.46).
    """
    power = sigma**0.27 * (s / (2j * np.pi)) ** 0.54
    return sigma + 12 * EPS_0 * s + (4.7e-6 + 2j * np.pi * EPS_0 * 9.5e4) * power


def _longmire_smith(sigma: float, s: ComplexArray) -> ComplexArray:
    """σ + sε in S/m by the fit of Longmire and Smith (1975):

    εr = 5 + Σ a_n / (1 + s/2πf_n),   f_n = (125σ₀)^0.8312 · 10ⁿ Hz,   n = 0 … 12.
    """
    corners = 2 * np.pi * (125 * sigma) ** 0.8312 * 10.0 ** np.arange(len(_RELAXATIONS))
    relaxed = _RELAXATIONS / (1 + np.asarray(s)[..., None] / corners)
    return sigma + s * EPS_0 * (5 + relaxed.sum(axis=-1))


class Layer(Model):
    """One horizontal layer of soil.

    Parameters
    ----------
    resistivity : float or str
        Resistivity at low frequency, in Ω·m.
    thickness : float or str, optional
        Thickness in m. The last layer has none.
    mu_r : float, default 1
        Relative permeability.
    eps_r : float, optional
        Relative permittivity. With none, the layer carries no displacement current.
    dispersion : {"cigre", "longmire-smith"}, optional
        A law that makes resistivity and permittivity depend on frequency, in place of `eps_r`.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.

    References
    ----------
    CIGRE Technical Brochure 781 (2019); Longmire and Smith (1975).

    Examples
    --------
    >>> import earthreturn as er
    >>> er.Layer("16 kohm cm", thickness="6 ft").resistivity
    160.0
    """

    resistivity: Resistivity
    thickness: Length | None = None
    mu_r: Permeability = 1.0
    eps_r: Permittivity | None = None
    dispersion: Dispersion | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.dispersion and self.eps_r is not None:
            raise InputError(
                f"dispersion = {self.dispersion!r} sets the permittivity itself; "
                f"leave out eps_r = {self.eps_r:g}"
            )
        return self

    def admittivity(self, s: ComplexArray) -> ComplexArray:
        """Compute the complex conductivity σ + sε.

        Parameters
        ----------
        s : ndarray
            Complex frequency in 1/s; jω in the steady state.

        Returns
        -------
        ndarray
            Admittivity in S/m.
        """
        sigma = 1 / self.resistivity
        if self.dispersion == "cigre":
            return _cigre(sigma, s)
        if self.dispersion == "longmire-smith":
            return _longmire_smith(sigma, s)
        displacement: ComplexArray = s * EPS_0 * (self.eps_r or 0.0)
        return sigma + displacement

    def gamma_squared(self, s: ComplexArray) -> ComplexArray:
        """Compute the square of the propagation constant, sμ(σ + sε).

        Parameters
        ----------
        s : ndarray
            Complex frequency in 1/s.

        Returns
        -------
        ndarray
            The value of γ² in 1/m².
        """
        return s * MU_0 * self.mu_r * self.admittivity(s)


class Soil(Model):
    """Horizontal layers of soil under air.

    Parameters
    ----------
    layers : sequence of Layer
        The layers, top first. The last reaches down without end.

    Raises
    ------
    InputError
        If the last layer has a thickness, or another has none.

    Examples
    --------
    >>> import earthreturn as er
    >>> er.Soil([er.Layer(160, thickness=1.8), er.Layer(34)]).tops.tolist()
    [0.0, 1.8]
    """

    layers: Coerced[tuple[Layer, ...]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.layers:
            raise InputError("needs at least one layer")
        check_size(len(self.layers), MAX_LAYERS, "layers")
        for index, layer in enumerate(self.layers[:-1]):
            if layer.thickness is None:
                raise InputError(
                    "is missing; every layer but the last needs one", (index, "thickness")
                )
        thickness = self.layers[-1].thickness
        if thickness is not None:
            raise InputError(
                f"the last layer reaches down without end; leave out {thickness:g}, "
                "or add the layer below it",
                (len(self.layers) - 1, "thickness"),
            )
        return self

    def __getitem__(self, index: int) -> Layer:
        return self.layers[index]

    def __len__(self) -> int:
        return len(self.layers)

    def __iter__(self) -> Iterator[Layer]:  # type: ignore[override]
        return iter(self.layers)

    @property
    def tops(self) -> RealArray:
        """The depth of the top of each layer, in m; the first is 0."""
        return np.cumsum([0.0] + [layer.thickness or 0.0 for layer in self.layers[:-1]])

    def layer_at(self, depth: RealArray | float) -> IndexArray:
        """Find the layer at each depth.

        Parameters
        ----------
        depth : float or ndarray
            Depth in m.

        Returns
        -------
        ndarray
            The layer's index: −1 in the air, and the lower one on an interface.
        """
        return np.asarray(np.searchsorted(self.tops, depth, side="right") - 1)

    def gamma_squared(self, s: ComplexArray) -> ComplexArray:
        """Compute the square of each layer's propagation constant.

        Parameters
        ----------
        s : ndarray
            Complex frequency in 1/s.

        Returns
        -------
        ndarray
            The value of γ² in 1/m², as [..., layer].
        """
        return np.stack([layer.gamma_squared(s) for layer in self.layers], axis=-1)


def scaled_between(soil: Soil, top: float, bottom: float, factor: float) -> Soil:
    """The soil with its resistivity times a factor between two depths; `bottom` may be infinite."""
    # A depth that all but meets an interface is taken to lie on it.
    cuts = [x for x in (top, bottom) if x < np.inf and np.abs(soil.tops - x).min() > _THINNEST]
    tops = np.union1d(soil.tops, cuts)
    layers = []
    for depth, thickness in zip(tops, [*np.diff(tops).tolist(), None], strict=True):
        layer = soil[int(soil.layer_at(depth))]
        is_inside = top - _THINNEST <= depth < bottom - _THINNEST
        resistivity = layer.resistivity * (factor if is_inside else 1)
        layers.append(layer.replace(resistivity=resistivity, thickness=thickness))
    return Soil(layers)

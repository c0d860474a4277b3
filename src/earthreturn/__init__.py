"""What the earth does to buried cables and networks, by independent methods that are cross-checked.

Units are SI, the time factor is e^(+jωt), and depth is positive downward.
"""

import importlib
from typing import TYPE_CHECKING, Any

from earthreturn._version import __version__ as __version__

if TYPE_CHECKING:
    from earthreturn.commands.compare.calculation import compare as compare
    from earthreturn.commands.fields.calculation import fields as fields
    from earthreturn.commands.fit_soil.calculation import fit_soil as fit_soil
    from earthreturn.commands.impedance.calculation import impedance as impedance
    from earthreturn.commands.layering.calculation import layering as layering
    from earthreturn.commands.leakage.calculation import leakage as leakage
    from earthreturn.commands.line.calculation import line as line
    from earthreturn.commands.mesh.trial import fem_trial as fem_trial
    from earthreturn.commands.sweep.calculation import sweep as sweep
    from earthreturn.commands.transient.calculation import step_response as step_response
    from earthreturn.integral.earth import earth_impedance as earth_impedance
    from earthreturn.io.cases import load_case as load_case
    from earthreturn.io.save import save_mesh as save_mesh
    from earthreturn.io.save import save_result as save_result
    from earthreturn.io.soundings import load_sounding as load_sounding
    from earthreturn.io.stored import load_result as load_result
    from earthreturn.model.bonding import Bonding as Bonding
    from earthreturn.model.cables import Cable as Cable
    from earthreturn.model.cables import Design as Design
    from earthreturn.model.cables import Ring as Ring
    from earthreturn.model.case import Case as Case
    from earthreturn.model.errors import AccuracyWarning as AccuracyWarning
    from earthreturn.model.errors import InputError as InputError
    from earthreturn.model.network import Ground as Ground
    from earthreturn.model.network import Injection as Injection
    from earthreturn.model.network import Source as Source
    from earthreturn.model.network import Wire as Wire
    from earthreturn.model.soil import Layer as Layer
    from earthreturn.model.soil import Soil as Soil
    from earthreturn.model.sounding import Sounding as Sounding
    from earthreturn.model.terrain import MeshFile as MeshFile
    from earthreturn.model.terrain import Polygon as Polygon
    from earthreturn.model.terrain import Region as Region
    from earthreturn.plots import plot as plot

# The public names by module. Each loads on first use, so that the command line starts quickly.
_EXPORTS = {
    "model.errors": "AccuracyWarning InputError",
    "model.bonding": "Bonding",
    "model.cables": "Cable Design Ring",
    "model.case": "Case",
    "model.network": "Ground Injection Source Wire",
    "model.soil": "Layer Soil",
    "model.sounding": "Sounding",
    "model.terrain": "MeshFile Polygon Region",
    "integral.earth": "earth_impedance",
    "commands.impedance.calculation": "impedance",
    "commands.compare.calculation": "compare",
    "commands.fields.calculation": "fields",
    "commands.leakage.calculation": "leakage",
    "commands.fit_soil.calculation": "fit_soil",
    "commands.layering.calculation": "layering",
    "commands.sweep.calculation": "sweep",
    "commands.line.calculation": "line",
    "commands.transient.calculation": "step_response",
    "commands.mesh.trial": "fem_trial",
    "io.cases": "load_case",
    "io.soundings": "load_sounding",
    "io.stored": "load_result",
    "io.save": "save_mesh save_result",
    "plots": "plot",
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'earthreturn' has no attribute {name!r}")
    return getattr(importlib.import_module(f"earthreturn.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

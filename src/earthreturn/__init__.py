"""What the earth does to buried cables and networks, by independent methods that are cross-checked.

Units are SI, the time factor is e^(+jωt), and depth is positive downward.
"""

import lazy_loader

from earthreturn._version import __version__ as __version__

# The public names are listed in __init__.pyi. Each loads on first use, so that `--help` is quick.
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

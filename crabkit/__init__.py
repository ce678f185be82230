"""Teach and analyse how crabs grow.

The public names are listed in ``__init__.pyi``. Each is loaded when it is first used, so that importing
crabkit costs little more than importing xarray.
"""

import lazy_loader

from . import accessor  # noqa: F401  (registers `.crab` on xarray Datasets)
from .core.version import __version__  # noqa: F401

# Bound now, or the subpackage of the same name would take the function's place.
from .reproduce import reproduce  # noqa: F401

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

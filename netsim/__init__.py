"""netsim: simulate wireless link scheduling, with the proven optimum beside it."""

import lazy_loader

# The names in `__init__.pyi` load on first use, so `netsim --help` pays for no numba or matplotlib.
__getattr__, _, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "rl"]  # `import *` must not need the extra
__dir__ = __all__.copy

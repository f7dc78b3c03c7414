"""FE-coupled vibration fatigue, in SI units throughout (m, kg, s, Pa, Hz).

The names here are the public interface; the modules behind them may change. Each loads on first
use, as listed in `__init__.pyi`.
"""

import lazy_loader

from fefat.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

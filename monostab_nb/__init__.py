"""Verify the stability of monotone maps, after Rüffer and Wirth (arXiv:1005.0741).

`__init__.pyi` lists the public names. Each loads its module, and with it any heavy library, on
first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""From one micrograph to the 3D orientation distribution of its fibres.

Importing this package imports neither napari nor Qt. Angles are in degrees, counter-clockwise
from +x as displayed with row 0 on top.
"""

import lazy_loader

# Names load on first use, so that napari's start and `fibre-odf --help` pay nothing for them.
# They are listed in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

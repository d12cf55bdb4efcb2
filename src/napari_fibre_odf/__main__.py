"""``python -m napari_fibre_odf`` is ``fibre-odf``."""

import sys

from napari_fibre_odf.cli import main

if __name__ == "__main__":
    sys.exit(main())

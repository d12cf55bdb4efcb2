import numpy as np
import pytest
from scipy import ndimage

from napari_fibre_odf.prepare.specimen.reduced import within


@pytest.mark.parametrize("radius", [0.5, 1, 2.3, 5, 12])
@pytest.mark.parametrize("shape", [(40, 55), (3, 70), (9, 4)])
def test_within_is_the_euclidean_distance(radius, shape):
    flags = np.random.default_rng(0).random(shape) < 0.01
    flags[1, 2] = True
    expected = ndimage.distance_transform_edt(~flags) <= radius
    np.testing.assert_array_equal(within(flags, radius), expected)

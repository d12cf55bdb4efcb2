from functools import cache

import numpy as np
import pytest
from scipy import ndimage


@cache
def _field(angle, seed):
    noise = np.random.default_rng(seed).normal(size=(320, 320))
    return ndimage.rotate(ndimage.gaussian_filter(noise, (1.5, 8)), angle, reshape=False)


@pytest.fixture
def streaks():
    """Draw a texture whose fibres run at a known angle."""

    def draw(angle=30, shape=(160, 192), seed=0):
        top, left = (160 - length // 2 for length in shape)
        field = _field(angle, seed)[top : top + shape[0], left : left + shape[1]]
        return np.clip(128 + 30 * field / field.std(), 1, 255).astype(np.uint8)

    return draw


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

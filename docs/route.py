"""Draw the route from rods to their 3D distribution.

python docs/route.py
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Line3DCollection

import napari_fibre_odf as odf
from napari_fibre_odf.simulate.directions import draw_directions

COLOUR = "#0072b2"
DRAWN = 150


def route() -> Figure:
    rng = np.random.default_rng(1)
    # Columns: along the axis, across it in the picture, and towards the viewer.
    rods = draw_directions("watson", 0.5, 20_000, rng)
    middles = rng.uniform(-1, 1, (DRAWN, 3))
    ends = np.stack([middles - rods[:DRAWN] / 4, middles + rods[:DRAWN] / 4], axis=1)
    result = odf.from_angles(np.degrees(np.arctan2(rods[:, 1], rods[:, 0])), axis=0)

    figure = Figure(figsize=(11, 2.9), layout="constrained")
    space = figure.add_subplot(141, projection="3d", title="1. Rods in 3D")
    space.add_collection3d(Line3DCollection(ends[..., [0, 2, 1]], color=COLOUR, lw=0.8))
    space.set(xticks=[], yticks=[], zticks=[])
    picture = figure.add_subplot(142, title="2. Their picture", aspect=1, xticks=[], yticks=[])
    picture.plot(ends[..., 0].T, ends[..., 1].T, color=COLOUR, lw=0.8)
    picture.axhline(0, color="#e69f00")
    picture.set_xlabel("the axis is orange")

    flat = figure.add_subplot(143, title="3. g, measured", xlabel="θ2D (°)", ylabel="per radian")
    flat.bar(*result.histogram(45), width=4, color=COLOUR, alpha=0.4)
    theta = np.linspace(-90, 90, 181)
    flat.plot(theta, result.g(theta), color=COLOUR)

    solid = figure.add_subplot(144, title="4. f, inferred", xlabel="θ3D (°)")
    edges = np.linspace(0, 90, 19)
    counts = np.histogram(np.degrees(np.arccos(rods[:, 0])), edges)[0]
    true = counts / len(rods) / -np.diff(np.cos(np.radians(edges))) / 2
    solid.bar(edges[:-1], true, 5, align="edge", color="0.8", label="the rods' own")
    solid.plot(theta[90:], result.f(theta[90:]), color=COLOUR, label="from g")
    solid.legend(frameon=False)
    return figure


if __name__ == "__main__":
    route().savefig(Path(__file__).parent / "images" / "route.png", dpi=110)

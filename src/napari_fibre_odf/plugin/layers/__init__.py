"""From napari layers to arrays, and from results to layers. No Qt."""

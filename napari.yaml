name: napari-fibre-odf
display_name: Fibre ODF

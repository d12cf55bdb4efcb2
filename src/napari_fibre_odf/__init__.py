"""3D fibre orientation from one micrograph."""

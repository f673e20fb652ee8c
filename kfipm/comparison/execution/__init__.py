"""Running a grid, on this machine's cores or on a cluster."""

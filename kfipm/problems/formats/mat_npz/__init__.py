"""A problem as named arrays, in MATLAB's .mat or NumPy's .npz."""

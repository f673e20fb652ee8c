"""Named arrays in .mat and .npz files."""

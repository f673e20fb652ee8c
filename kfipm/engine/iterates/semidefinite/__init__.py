"""The iterate of a linear SDP whose Schur complement is dense, with whole matrices for blocks."""

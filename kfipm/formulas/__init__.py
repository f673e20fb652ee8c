"""From typed text to a syntax tree and its value. Kernels, θ, τ and claims all use it."""

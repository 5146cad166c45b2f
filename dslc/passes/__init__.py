"""From a syntax tree to kernels, and from kernels to faster kernels."""

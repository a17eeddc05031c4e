"""Convolution kernels for the Cortex-M7, generated for each shape."""

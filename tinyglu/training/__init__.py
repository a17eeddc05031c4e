"""Fit, prune, quantize and export. The only importer of TensorFlow."""

"""Builds, fits, prunes and quantizes networks. The only importer of TensorFlow."""

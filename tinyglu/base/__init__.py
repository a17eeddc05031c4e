"""What every other package may use: errors, safe reading and writing, progress and workers."""

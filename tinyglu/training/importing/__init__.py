"""Turns a network that was trained elsewhere into an int8 .tflite. An int8 one needs no TensorFlow."""

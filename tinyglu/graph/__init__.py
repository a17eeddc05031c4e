"""The int8 network: the .tflite reader, and each operator in NumPy."""

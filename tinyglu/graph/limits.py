"""What a network may ask for. A small file can describe any amount of work, so the sums count."""

MAX_LAYERS = 2000
MAX_LAYER_VALUES = 2**22
"""In a layer's output, or in an input with its padding."""

STORED_BYTES = "bytes of stored tensors, counting each use"
CONNECTIONS = "inputs to layers"
ACTIVATIONS = "computed values"
PRODUCTS = "multiply-accumulates and pooled values"
CHANNELS = "output channels"
PASSES = "kernel taps and recurrent steps"
MAX_TOTALS = {
    STORED_BYTES: 2**26,
    CONNECTIONS: 2**14,
    ACTIVATIONS: 2**26,
    PRODUCTS: 2**32,
    CHANNELS: 2**18,
    PASSES: 2**16,
}

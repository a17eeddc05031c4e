"""Seeded networks of random shapes, strides, zero points, scales and sparsities."""

import numpy as np

from tests.support.tflite_files import NONE, RELU, SAME, VALID, Net


def random_network(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def how():
        style = pick("plain", "plain", "plain", "extreme", "wild", "ties", "one scale")
        return {"sparsity": pick(0, 0, 0.7, 0.9, 0.99), "block": pick(1, 4), "style": style}

    def window(x):
        height, width = net.shape(x)[1:3]
        taps = (pick(1, 2, 3) if height > 1 else 1, pick(1, 2, 3, 3, 3, 5))
        strides, dilations = (pick(1, 1, 2), pick(1, 1, 1, 2, 3)), (pick(1, 1, 2), pick(1, 1, 1, 2))
        fits = height > (taps[0] - 1) * dilations[0] and width > (taps[1] - 1) * dilations[1]
        return taps, strides, dilations, pick(SAME, VALID) if fits else SAME

    def conv(x):
        return net.conv(x, pick(1, 3, 4, 7, 8, 16, 32, 48), *window(x), pick(0, 1, 2, 3), **how())

    def depthwise(x):
        channels = net.shape(x)[3] * pick(1, 1, 1, 2)
        return net.conv(x, channels, *window(x), pick(0, 1, 3), True, style=how()["style"])

    def residual(x):
        channels = pick(8, 16, 32, 5)
        x = net.conv(x, channels, (1, 1), activation=RELU)
        main = net.conv(x, channels, (1, 3), activation=RELU, **how()) if pick(0, 1) else x
        main = net.conv(main, channels, (pick(1, 3), 3), **how())
        total = net.binary("ADD", *pick((x, main), (main, x)), pick(NONE, RELU))
        return net.binary("MUL", total, x) if rng.random() < 0.2 else total

    def broadcast(x):
        shape = [pick(1, size) for size in net.shape(x)][pick(0, 1, 3) :]
        other = net.constant(shape) if pick(0, 1) else net.mean(x, pick([1, 2], [3], [2], [1, 3]))
        return net.binary(pick("ADD", "MUL"), *pick((x, other), (other, x)), pick(0, 1, 3))

    def pool(x):
        taps, strides, dilations, padding = window(x)
        padding = padding if dilations == (1, 1) else SAME
        return net.pool(
            pick("MAX_POOL_2D", "AVERAGE_POOL_2D"), x, taps, strides, padding, pick(0, 1)
        )

    def other(x):
        return pick(
            lambda: net.pad(x, [[0, 0], *rng.integers(0, 3, (3, 2)).tolist()]),
            lambda: net.concatenate(x, pick(1, 2, 3, -1)),
            lambda: net.function(pick("LOGISTIC", "TANH", "RELU", "QUANTIZE"), x),
            lambda: net.reshape(x, (1, *net.shape(x)[2:0:-1], net.shape(x)[3])),
            lambda: net.dense(x, pick(4, 9, 16), pick(0, 1), **how()),
        )()

    image = pick((1, int(rng.integers(1, 130))), tuple(rng.integers(1, 15, 2).tolist()))
    net = Net(rng, (1, *image, pick(1, 2, 3, 4, 6, 16, 32, 64)))
    x = 0
    for _ in range(7):
        x = pick(conv, conv, conv, depthwise, residual, residual, broadcast, pool, other)(x)
    if (ending := pick("mean", "average", "flatten")) == "mean":
        x = net.mean(x, [1, 2])
    elif ending == "average":
        x = net.pool("AVERAGE_POOL_2D", x, net.shape(x)[1:3])
    x = net.dense(net.reshape(x, (1, int(np.prod(net.shape(x))))), pick(1, 6, 12), **how())
    if pick(0, 1):
        net.function("SOFTMAX", x)
    return net


def inputs_for(net):
    """Random rows, and the extremes."""
    size, rng = int(np.prod(net.shape(0))), np.random.default_rng(0)
    rows = [
        *rng.integers(-128, 128, (2, size)),
        [-128] * size,
        [127] * size,
        rng.choice([-128, 127], size),
    ]
    return np.array(rows, np.int8)

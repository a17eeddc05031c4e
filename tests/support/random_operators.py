"""Each operator with random shapes and options. A maker appends it to a net, after tensor `x`."""

import math

import numpy as np

from tests.support.tflite_files import SAME, VALID, Net, schema

MAKERS = {}
NOT_IN_MICRO = {
    "TILE",
    "EXP",
    "GELU",
    "LOG",
    "RELU_0_TO_1",
    "RELU_N1_TO_1",
    "SELECT",
    "REDUCE_ANY",
    "SQRT",
}
"""Where TFLite Micro lacks the operator, or lacks it in int8, LiteRT's reference is the oracle."""
# TFLite Micro pads the first of these with 0, and not with the zero point.
NOT_IN_MICRO |= {"SPACE_TO_BATCH_ND", "BATCH_TO_SPACE_ND"}


def maker(*names):
    def register(make):
        for name in names:
            MAKERS[name] = lambda net, x, name=name: make(net, x, name)
        return make

    return register


def pick(net, *choices):
    return choices[net.rng.integers(len(choices))]


def alike(net, x, shape):
    return net.tensor(shape, *net.quantization(x))


def scaled(net, shape, scale):
    """An output whose scale suits its values, or now and then is far too fine or too coarse."""
    return net.tensor(shape, scale * pick(net, 1, 1, 1, 1 / 40, 40) * net.rng.uniform(0.5, 1.5))


def blank(net, x):
    return np.zeros(net.shape(x))


def any_axis(net, x):
    """Not the batch."""
    axis = int(net.rng.integers(1, 4))
    return pick(net, axis, axis - 4)


def twin(net, x):
    """Other values, with the shape and quantization of `x`."""
    output = alike(net, x, net.shape(x))
    return net.op("REVERSE_V2", [x, net.integers([any_axis(net, x) % 4])], output)


def operand(net, x, same_scale=False):
    """A constant or a computed tensor, which may have to be broadcast."""
    if pick(net, 0, 1):
        other = twin(net, x) if pick(net, 0, 1) else reduction(net, x, "REDUCE_MAX")
        return other if same_scale else net.function("QUANTIZE", other)
    shape = [pick(net, 1, size) for size in net.shape(x)][pick(net, 0, 1, 3) :]
    quantization = net.quantization(x) if same_scale else (0.02, None)
    return net.tensor(shape, *quantization, net.rng.integers(-128, 128, shape))


def image(net, x):
    shape = net.shape(x)
    return x if len(shape) == 4 else net.reshape(x, (1,) * (4 - len(shape)) + shape)


@maker("SUB", "SQUARED_DIFFERENCE", "PRELU")
def arithmetic(net, x, name):
    other = operand(net, x)
    first, second = net.quantization(x)[0], net.quantization(other)[0]
    if name == "PRELU":
        return net.op(name, [x, other], scaled(net, net.shape(x), first))
    inputs = pick(net, [x, other], [other, x])
    if name == "SUB":
        output = scaled(net, net.shape(x), first + second)
        activation = pick(net, 0, 0, 1, 3)
        return net.op(name, inputs, output, "SubOptions", fusedActivationFunction=activation)
    return net.op(name, inputs, scaled(net, net.shape(x), 60 * (first + second) ** 2))


@maker("DIV")
def division(net, x, name):
    """By values that are never zero, and to a scale at which TFLite Micro shifts by under 32 bits."""
    shape = pick(net, net.shape(x), net.shape(x)[2:])
    values = net.rng.integers(-128, 127, shape)
    zero_point = pick(net, -128, 0, 50)
    divisor = net.tensor(shape, 0.02, zero_point, values + (values >= zero_point))
    output = net.tensor(net.shape(x), net.quantization(x)[0] * net.rng.uniform(0.1, 0.75))
    return net.op(name, [x, divisor], output, "DivOptions", fusedActivationFunction=pick(net, 0, 1))


@maker("MAXIMUM", "MINIMUM")
def choice(net, x, name):
    return net.op(name, [x, operand(net, x, same_scale=True)], alike(net, x, net.shape(x)))


@maker("ABS", "ELU", "EXP", "GELU", "HARD_SWISH", "RELU6", "RELU_0_TO_1", "RELU_N1_TO_1")
def function(net, x, name):
    output = scaled(net, net.shape(x), net.quantization(x)[0])
    if name == "GELU":
        return net.op(name, [x], output, "GeluOptions", approximate=pick(net, False, True))
    return net.op(name, [x], output)


@maker("LEAKY_RELU")
def leaky_relu(net, x, name):
    output = scaled(net, net.shape(x), net.quantization(x)[0])
    return net.op(name, [x], output, "LeakyReluOptions", alpha=pick(net, 0, 0.01, 0.3, 2.5, -0.4))


@maker("RSQRT", "LOG", "SQRT")
def of_positives(net, x, name):
    scale = net.quantization(x)[0]
    x = net.function("QUANTIZE", x, (scale, -128))
    if name != "RSQRT":
        return net.op(name, [x], scaled(net, net.shape(x), 0.04))
    return net.op(name, [x], scaled(net, net.shape(x), 1 / 255 / math.sqrt(scale)))


def to_float(net, x):
    return net.op("DEQUANTIZE", [x], floats(net, x))


def floats(net, like):
    return net.tensor(net.shape(like), kind="FLOAT32")


def number(net, value):
    return net.tensor([1], data=[value], kind="FLOAT32")


@maker("NEG", "SQUARE", "SIN", "COS", "FLOOR", "CEIL", "ROUND")
def float_function(net, x, name):
    real = to_float(net, x)
    real = net.op(name, [real], floats(net, x))
    return net.op("QUANTIZE", [real], scaled(net, net.shape(x), 0.03))


@maker("DEQUANTIZE")
def float_stretch(net, x, name):
    """Several float operators, one of which takes the same tensor twice."""
    real = to_float(net, x)
    size = net.op("SQRT", [net.op("ABS", [real], floats(net, x))], floats(net, x))
    size = net.op("ADD", [size, number(net, 1)], floats(net, x), "AddOptions")
    real = net.op("DIV", [real, size], floats(net, x), "DivOptions")
    real = net.op("ELU", [real], floats(net, x))
    return net.op("QUANTIZE", [real], scaled(net, net.shape(x), 0.01))


@maker("CONCATENATION")
def float_moves(net, x, name):
    """Float tensors joined, with zeros as in a shortcut that gains channels, and then moved."""
    margins = [[0, 0], [0, 0], [1, 2], [0, 0]]
    shape = np.add(net.shape(x), np.sum(margins, axis=1))
    real = net.op(
        "PAD", [to_float(net, x), net.integers(margins)], net.tensor(shape, kind="FLOAT32")
    )
    parts = [real, net.op("ZEROS_LIKE", [real], floats(net, real))]
    if pick(net, 0, 1):
        parts.append(net.op("SQUARE", [real], floats(net, real)))
    if pick(net, 0, 1):
        parts.insert(0, net.tensor(shape, data=net.rng.integers(-9, 9, shape) / 7, kind="FLOAT32"))
    axis = any_axis(net, x)
    shape[axis] *= len(parts)
    real = net.op(name, parts, net.tensor(shape, kind="FLOAT32"), "ConcatenationOptions", axis=axis)
    if pick(net, 0, 1):
        real = net.op("REVERSE_V2", [real, net.integers([2])], floats(net, real))
    return net.op("QUANTIZE", [real], scaled(net, shape, 0.03))


@maker("FLOOR_DIV")
def float_pair(net, x, name):
    """Float operators on two tensors, or on one and a constant of several values."""
    if pick(net, 0, 1):
        other = net.op("EXP", [to_float(net, twin(net, x))], floats(net, x))
        other = net.op("MINIMUM", [other, number(net, 5)], floats(net, x))
        other = net.op("MAXIMUM", [other, number(net, 0.2)], floats(net, x))
    else:
        values = net.rng.uniform(0.2, 3, net.shape(x)[3])
        other = net.tensor(values.shape, data=values, kind="FLOAT32")
    real = to_float(net, x)
    ratio = net.op(name, [real, other], floats(net, x))
    real = net.op("SUB", pick(net, [ratio, real], [real, ratio]), floats(net, x), "SubOptions")
    return net.op("QUANTIZE", [real], scaled(net, net.shape(x), 0.05))


@maker(
    "EQUAL", "NOT_EQUAL", "GREATER", "GREATER_EQUAL", "LESS", "LESS_EQUAL", "SELECT", "SELECT_V2"
)
def condition(net, x, name):
    x = net.op("RESHAPE", [x, net.integers(net.shape(x))], net.tensor(net.shape(x), 0.002))
    truths = net.tensor(net.shape(x), kind="BOOL")
    if name.startswith("SELECT"):
        net.model.buffers[-1].data = net.rng.integers(2, size=blank(net, x).size, dtype=np.uint8)
    else:
        net.op(name, pick(net, list, lambda x: x[::-1])([x, operand(net, x, True)]), truths)
    if name == "SELECT":
        return net.op(name, [truths, x, twin(net, x)], alike(net, x, net.shape(x)))
    inputs = [truths, x, operand(net, x, same_scale=True)]
    return net.op("SELECT_V2", inputs, alike(net, x, net.shape(x)))


@maker("REDUCE_ANY", "REDUCE_ALL")
def mask(net, x, name):
    """As Keras's Masking layer makes one."""
    limit = number(net, net.quantization(x)[0] * net.rng.uniform(-100, 100))
    truths = net.op("GREATER", [to_float(net, x), limit], net.tensor(net.shape(x), kind="BOOL"))
    output = net.tensor((*net.shape(x)[:3], 1), kind="BOOL")
    truths = net.op(name, [truths, net.integers([-1])], output, "ReducerOptions", keepDims=True)
    return net.op("SELECT_V2", [truths, x, twin(net, x)], alike(net, x, net.shape(x)))


@maker("CAST")
def cast(net, x, name):
    real = net.op(name, [x], floats(net, x))
    return net.op("QUANTIZE", [real], scaled(net, net.shape(x), 1))


@maker("LOG_SOFTMAX")
def log_softmax(net, x, name):
    return net.op(name, [x], net.tensor(net.shape(x), 1 / 16, 127))


@maker("L2_NORMALIZATION")
def l2_normalization(net, x, name):
    return net.op(name, [x], net.tensor(net.shape(x), 1 / 128, 0), "L2NormOptions")


@maker("SUM", "REDUCE_MAX", "REDUCE_MIN")
def reduction(net, x, name):
    axes = pick(net, [1], [2], [-1], [1, 2], [1, 3], [2, 2], [3, 2, 1])
    shape = blank(net, x).sum(axis=tuple(set(axes)), keepdims=True).shape
    growth = math.sqrt(blank(net, x).size / math.prod(shape))
    is_sum = name == "SUM"
    output = scaled(net, shape, net.quantization(x)[0] * growth) if is_sum else alike(net, x, shape)
    return net.op(name, [x, net.integers(axes)], output, "ReducerOptions", keepDims=True)


@maker("ARG_MAX", "ARG_MIN")
def extreme_index(net, x, name):
    axis = any_axis(net, x)
    output = net.tensor(blank(net, x).sum(axis).shape, kind="INT32")
    options = f"Arg{name[4:].title()}Options"
    return net.op(
        name, [x, net.integers([axis])], output, options, outputType=schema.TensorType.INT32
    )


@maker("TRANSPOSE")
def transpose(net, x, name):
    order = [0, *net.rng.permutation([1, 2, 3])]
    return net.op(
        name, [x, net.integers(order)], alike(net, x, blank(net, x).transpose(order).shape)
    )


@maker("REVERSE_V2")
def reverse(net, x, name):
    axes = pick(net, [1], [2], [3], [1, 2], [2, 3])
    return net.op(name, [x, net.integers(axes)], alike(net, x, net.shape(x)))


@maker("SLICE")
def plain_slice(net, x, name):
    shape = net.shape(x)
    firsts = [pick(net, 0, net.rng.integers(size)) for size in shape]
    sizes = [
        pick(net, n - at, net.rng.integers(n - at) + 1) for n, at in zip(shape, firsts, strict=True)
    ]
    listed = [
        -1 if at + size == n else size for n, at, size in zip(shape, firsts, sizes, strict=True)
    ]
    return net.op(name, [x, net.integers(firsts), net.integers(listed)], alike(net, x, sizes))


@maker("STRIDED_SLICE")
def strided_slice(net, x, name):
    index, limits = [], []
    masks = {"beginMask": 0, "endMask": 0, "shrinkAxisMask": 0}
    for axis, size in enumerate(net.shape(x)):
        low, high = sorted(net.rng.integers(size, size=2).tolist())
        step = pick(net, 1, 1, 2, 3, -1, -2)
        first, end = (low, high + 1) if step > 0 else (high - size, low - size - 1)
        opened = pick(net, 0, 1), pick(net, 0, 1)
        if axis and pick(net, 0, 0, 0, 1):
            first, end, step, opened = low - size, 0, 1, (0, 0)
            masks["shrinkAxisMask"] |= 1 << axis
            index.append(first)
        else:
            index.append(slice(None if opened[0] else first, None if opened[1] else end, step))
        masks["beginMask"] |= opened[0] << axis
        masks["endMask"] |= opened[1] << axis
        limits.append((first, end, step))
    output = alike(net, x, blank(net, x)[tuple(index)].shape)
    inputs = [x, *(net.integers(row) for row in zip(*limits, strict=True))]
    return image(net, net.op(name, inputs, output, "StridedSliceOptions", **masks))


def rejoined(net, parts, axis):
    """In another order, so that every part is read."""
    shape = np.concatenate([blank(net, part) for part in parts], axis).shape
    output = alike(net, parts[0], shape)
    return net.op("CONCATENATION", parts[::-1], output, "ConcatenationOptions", axis=axis)


@maker("SPLIT")
def split(net, x, name):
    axis = any_axis(net, x)
    count = max(n for n in (1, 2, 3, 4) if net.shape(x)[axis] % n == 0)
    parts = [alike(net, x, part.shape) for part in np.split(blank(net, x), count, axis)]
    net.op(name, [net.integers([axis]), x], parts, "SplitOptions", numSplits=count)
    return rejoined(net, parts, axis)


@maker("SPLIT_V")
def split_v(net, x, name):
    axis = any_axis(net, x)
    cuts = sorted({*net.rng.integers(net.shape(x)[axis], size=2).tolist()} - {0})
    parts = [alike(net, x, part.shape) for part in np.split(blank(net, x), cuts, axis)]
    sizes = [-1, *(net.shape(part)[axis] for part in parts[1:])]
    inputs = [x, net.integers(sizes), net.integers([axis])]
    net.op(name, inputs, parts, "SplitVOptions", numSplits=len(parts))
    return rejoined(net, parts, axis)


@maker("PACK", "UNPACK")
def unpack_and_pack(net, x, name):
    axis, other = any_axis(net, x), any_axis(net, x)
    parts = [alike(net, x, part.shape) for part in np.moveaxis(blank(net, x), axis, 0)]
    net.op("UNPACK", [x], parts, "UnpackOptions", num=len(parts), axis=axis)
    chosen = [pick(net, *parts) for _ in range(pick(net, 1, 2, 5))]
    output = alike(net, x, np.stack([blank(net, part) for part in chosen], other).shape)
    return net.op("PACK", chosen, output, "PackOptions", valuesCount=len(chosen), axis=other)


@maker("GATHER")
def gather(net, x, name):
    axis = any_axis(net, x)
    indices = net.rng.integers(net.shape(x)[axis], size=pick(net, 1, 2, 7))
    output = alike(net, x, blank(net, x).take(indices, axis).shape)
    return net.op(name, [x, net.integers(indices)], output, "GatherOptions", axis=axis)


@maker("GATHER_ND")
def gather_nd(net, x, name):
    indices = net.rng.integers(net.shape(x)[:3], size=(1, 2, pick(net, 1, 5), 3))
    output = alike(net, x, (*indices.shape[:3], net.shape(x)[3]))
    return net.op(name, [x, net.integers(indices)], output)


@maker("TILE")
def tile(net, x, name):
    counts = [1, *net.rng.integers(1, 3, 3)]
    return net.op(name, [x, net.integers(counts)], alike(net, x, np.multiply(net.shape(x), counts)))


@maker("BROADCAST_TO")
def broadcast_to(net, x, name):
    inputs = [reduction(net, x, "REDUCE_MIN"), net.integers(net.shape(x))]
    return net.op(name, inputs, alike(net, x, net.shape(x)))


@maker("FILL", "ZEROS_LIKE")
def filled(net, x, name):
    value = net.tensor([], *net.quantization(x), net.rng.integers(-128, 128))
    inputs = [net.integers(net.shape(x)), value] if name == "FILL" else [x]
    return net.binary("ADD", x, net.op(name, inputs, alike(net, x, net.shape(x))))


@maker("PADV2", "MIRROR_PAD")
def pad(net, x, name):
    margins = [net.rng.integers(min(size, 4), size=2) for size in net.shape(x)]
    inputs = [x, net.integers(margins)]
    output = alike(net, x, np.add(net.shape(x), np.sum(margins, axis=1)))
    if name == "MIRROR_PAD":
        return net.op(name, inputs, output, "MirrorPadOptions", mode=pick(net, 0, 1))
    value = net.tensor([1], *net.quantization(x), [pick(net, -128, 127, 5)])
    return net.op(name, [*inputs, value], output)


@maker("PAD")
def causal_conv(net, x, name):
    margins = [[0, 0], net.rng.integers(0, 3, 2), [pick(net, 2, 4, 9), pick(net, 0, 1)], [0, 0]]
    taps, dilation = pick(net, (1, 1), (3, 1), (3, 1), (2, 2))
    return net.conv(net.pad(x, margins), 8, (1, taps), (1, pick(net, 1, 1, 2)), (1, dilation), VALID,
                    sparsity=pick(net, 0, 0.9), block=pick(net, 1, 4))  # fmt: skip


@maker("DEPTH_TO_SPACE", "SPACE_TO_DEPTH")
def blocks(net, x, name):
    _, rows, columns, _ = net.shape(x)
    x = net.conv(x, 8, (1, 1))
    output = alike(net, x, (1, 2 * rows, 2 * columns, 2))
    x = net.op("DEPTH_TO_SPACE", [x], output, "DepthToSpaceOptions", blockSize=2)
    if name == "DEPTH_TO_SPACE":
        return x
    inputs, output = [twin(net, x)], alike(net, x, (1, rows, columns, 8))
    return net.op(name, inputs, output, "SpaceToDepthOptions", blockSize=2)


@maker("RESIZE_NEAREST_NEIGHBOR", "RESIZE_BILINEAR")
def resize(net, x, name):
    _, *sizes, depth = net.shape(x)
    sizes = [pick(net, 2 * size, int(net.rng.integers(1, 2 * size + 2))) for size in sizes]
    how = pick(net, {}, {"alignCorners": True}, {"halfPixelCenters": True})
    options = f"{name.title().replace('_', '')}Options"
    return net.op(name, [x, net.integers(sizes)], alike(net, x, (1, *sizes, depth)), options, **how)


@maker("TRANSPOSE_CONV")
def transpose_conv(net, x, name):
    _, *sizes, depth = net.shape(x)
    taps, strides = net.rng.integers(1, [4, 6]), net.rng.integers(1, [3, 4])
    padding, channels = pick(net, SAME, VALID), pick(net, 1, 4, 6)
    sizes = sizes * strides + (np.maximum(taps - strides, 0) if padding == VALID else 0)
    shape, activation = (1, *sizes, channels), pick(net, 0, 1)
    style = pick(net, "plain", "extreme", "wild", "one scale")
    (_, weights, bias), output = net.weights(
        x, (channels, *taps, depth), 0, shape, activation, style=style
    )
    inputs = [net.integers(shape), weights, x, bias][: pick(net, 3, 4)]
    fields = {"strideH": strides[0], "strideW": strides[1], "fusedActivationFunction": activation}
    return net.op(name, inputs, output, "TransposeConvOptions", padding=padding, **fields)


@maker("CONV_2D")
def grouped_conv_of_a_batch(net, x, name):
    _, rows, columns, _ = net.shape(x)
    x = net.reshape(net.conv(x, 24, (1, 1)), (3, rows, columns, 8))
    taps, groups = (pick(net, 1, 2), 3), pick(net, 1, 2, 8)
    x = net.conv(x, 16, taps, groups=groups)
    x = net.pool(pick(net, "MAX_POOL_2D", "AVERAGE_POOL_2D"), x, taps, padding=SAME)
    return net.reshape(x, (1, 3 * rows, columns, 16))


@maker("SPACE_TO_BATCH_ND", "BATCH_TO_SPACE_ND")
def dilated_conv(net, x, name):
    """As the converter writes it; or with a layer between, so that it has to run as it stands."""
    _, *sizes, depth = net.shape(x)
    taps, blocks = net.rng.integers(1, 4, 2), net.rng.integers(1, [3, 5])
    reach = (taps - 1) * blocks
    before, extra = pick(net, reach // 2, reach), -(sizes + reach) % blocks
    margins = np.column_stack([before, reach - before + extra])
    shape = (blocks.prod(), *((sizes + reach + extra) // blocks), depth)
    inputs = [x, net.integers(blocks), net.integers(margins)]
    x = net.op("SPACE_TO_BATCH_ND", inputs, alike(net, x, shape))
    x = net.conv(x, depth, taps, padding=VALID, depthwise=pick(net, False, True))
    if name == "BATCH_TO_SPACE_ND":
        x = net.function("TANH", x)
    inputs = [x, net.integers(blocks), net.integers(np.column_stack([[0, 0], extra]))]
    return net.op("BATCH_TO_SPACE_ND", inputs, alike(net, x, (1, *sizes, depth)))


@maker("BATCH_MATMUL")
def batch_matmul(net, x, name):
    turns_first, turns_second = pick(net, False, False, True), pick(net, False, True)
    _, batch, *sizes = net.shape(x)
    rows, depth = sizes[::-1] if turns_first else sizes
    if pick(net, 0, 1):
        turns_second, columns = not turns_first, rows
        other = net.function("QUANTIZE", twin(net, x))
    else:
        columns = pick(net, 1, 2, 7)
        shape = (*pick(net, (), (1, 1), (batch,)), *(columns, depth)[:: 1 if turns_second else -1])
        values = pick(net, net.rng.integers(-128, 128, shape), np.full(shape, -128))
        other = net.tensor(shape, 0.01, pick(net, 0, 0, 127, -9), values)
    scale = net.quantization(x)[0] * net.quantization(other)[0] * 150 * math.sqrt(depth)
    output = scaled(net, (1, batch, rows, columns), scale)
    return net.op(
        name, [x, other], output, "BatchMatMulOptions", adjX=turns_first, adjY=turns_second
    )


@maker("FULLY_CONNECTED")
def dense_of_computed_weights(net, x, name):
    *_, depth = net.shape(x)
    count = blank(net, x).size // depth
    weights = net.reshape(net.function("QUANTIZE", twin(net, x)), (count, depth))
    scale = net.quantization(x)[0] * net.quantization(weights)[0]
    bias = net.tensor([count], scale, 0, net.rng.integers(-9000, 9000, count), kind="INT32")
    output = scaled(net, (count, count), scale * 150 * math.sqrt(depth))
    activation = pick(net, 0, 1)
    inputs = [x, weights, bias]
    x = net.op(name, inputs, output, "FullyConnectedOptions", fusedActivationFunction=activation)
    return image(net, x)


@maker("UNIDIRECTIONAL_SEQUENCE_LSTM")
def lstm(net, x, name):
    x = net.reshape(x, net.shape(x)[1:])
    *outer, depth = net.shape(x)
    time_major, units = pick(net, False, True), pick(net, 1, 4, 7)
    batch, gain = outer[time_major], pick(net, 1, 1, 30)

    def matrix(width, scale):
        values = net.rng.integers(-127, 128, (units, width))
        return net.tensor(
            values.shape, gain * net.rng.uniform(1, 3) * 2e-4 / scale / width**0.5, 0, values
        )

    hidden = net.tensor((batch, units), net.rng.uniform(0.002, 0.008), pick(net, 0, -7, 60))
    cell = net.tensor((batch, units), 2.0 ** pick(net, -15, -13, -12, -11, -9), 0, kind="INT16")
    net.graph.tensors[hidden].isVariable = net.graph.tensors[cell].isVariable = True
    kernels = [matrix(depth, net.quantization(x)[0]) for _ in range(4)]
    feedback = [matrix(units, net.quantization(hidden)[0]) for _ in range(4)]
    biases = [
        net.tensor([units], 1e-5, 0, net.rng.integers(-9000, 9000, units), kind="INT32")
        for _ in range(4)
    ]
    inputs = [x, *kernels, *feedback, -1, -1, -1, *biases, -1, -1, hidden, cell, *[-1] * 4]
    fields = {"timeMajor": time_major, "cellClip": pick(net, 0, 10, 0.5)}
    fields["fusedActivationFunction"] = schema.ActivationFunctionType.TANH
    output = alike(net, hidden, (*outer, units))
    return image(net, net.op(name, inputs, output, "UnidirectionalSequenceLSTMOptions", **fields))


def new_net(seed):
    rng = np.random.default_rng(seed)
    shape = (1, rng.integers(1, 5), rng.integers(1, 10), rng.choice([1, 3, 4, 8, 13]))
    return Net(rng, shape, 0.03 * rng.choice([1, 1, 1 / 30, 20]) * rng.uniform(0.5, 2))


def one_operator(name, seed):
    net = new_net([seed, *name.encode()])
    MAKERS[name](net, 0)
    return net


def all_operators(seed):
    """Every maker side by side on one input, each with an output of the network."""
    net = new_net(seed)
    net.graph.outputs = [make(net, 0) for make in MAKERS.values()]
    return net


def operator_chain(seed):
    """Operators on each other's outputs, between convolutions that may fuse with them."""
    net, x = new_net(seed), 0
    names = sorted(set(MAKERS) - NOT_IN_MICRO - {"ARG_MAX", "ARG_MIN", "FULLY_CONNECTED"})
    for _ in range(12):
        x = MAKERS[pick(net, *names)](net, x)
        _, rows, columns, _ = net.shape(x)
        if pick(net, 0, 1) or blank(net, x).size > 600:
            x = net.conv(x, pick(net, 4, 5, 8), (1, 3), (1 + rows // 5, 1 + columns // 10))
        # Scales would otherwise drift to where TFLite Micro stops with an assertion.
        x = net.op("RESHAPE", [x, net.integers(net.shape(x))], net.tensor(net.shape(x), 0.03))
    return net

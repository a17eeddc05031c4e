"""Each kind of layer, and what writes its call to a kernel in firmware/kernels/portable."""

from collections.abc import Callable
from typing import Any

from tinyglu.compiler.portable import elementwise, moves, products, recurrent, reductions
from tinyglu.compiler.step import Code
from tinyglu.graph.activations import Lookup
from tinyglu.graph.conv import Conv, OffsetConv
from tinyglu.graph.elementwise import Add, Choice, Div, Mul, PairLookup, Prelu, SquaredDifference
from tinyglu.graph.graph import Layer
from tinyglu.graph.lstm import SequenceLstm
from tinyglu.graph.matmul import MatMul
from tinyglu.graph.moves import Concatenation, Move, Pad, Reshape
from tinyglu.graph.pooling import Pool
from tinyglu.graph.recurrent import Attention, Lstm
from tinyglu.graph.reductions import Extreme, ExtremeIndex, Mean
from tinyglu.graph.resizing import Bilinear
from tinyglu.graph.softmax import LogSoftmax, Softmax, UnitLength

CALLS: dict[type[Layer], Callable[[Any], Code]] = {
    Add: elementwise.add_code,
    Attention: recurrent.attention_code,
    Bilinear: moves.bilinear_code,
    Choice: elementwise.choice_code,
    Concatenation: moves.concatenation_code,
    Conv: products.conv_code,
    Div: elementwise.div_code,
    Extreme: reductions.extreme_code,
    ExtremeIndex: reductions.extreme_code,
    LogSoftmax: elementwise.log_softmax_code,
    Lookup: elementwise.lookup_code,
    Lstm: recurrent.lstm_code,
    MatMul: products.matmul_code,
    Mean: reductions.mean_code,
    Move: moves.move_code,
    Mul: elementwise.mul_code,
    OffsetConv: products.offset_conv_code,
    Pad: moves.pad_code,
    PairLookup: elementwise.pair_lookup_code,
    Pool: reductions.pool_code,
    Prelu: elementwise.prelu_code,
    Reshape: moves.reshape_code,
    SequenceLstm: recurrent.sequence_lstm_code,
    Softmax: elementwise.softmax_code,
    SquaredDifference: elementwise.squared_difference_code,
    UnitLength: elementwise.unit_length_code,
}


def portable_code(layer: Layer) -> Code:
    return CALLS[type(layer)](layer)

"""Chooses the cheapest kernel for a convolution, and writes the loop over its channels."""

from dataclasses import replace

from tinyglu.compiler.armv7em import dense, sparse
from tinyglu.compiler.armv7em.band import Band, Namer, split, whole_band
from tinyglu.compiler.armv7em.kernel import Kernel
from tinyglu.compiler.c_text import constant, loop, offset
from tinyglu.compiler.passes import Fusion
from tinyglu.compiler.portable.reductions import mean_constant
from tinyglu.compiler.step import Code, Routine, Target
from tinyglu.graph.reductions import Mean

KERNELS: tuple[type[Kernel], ...] = (
    dense.Direct,
    dense.Winograd,
    dense.Depthwise,
    dense.OnePosition,
    sparse.Blocks,
    sparse.Singles,
)
_FINISH_BYTES = 600


def fast_code(fused: Fusion, target: Target) -> tuple[Fusion, Code] | None:
    """The code, and what of `fused` it covers. None where no kernel serves the shape."""
    whole = whole_band(fused.conv)
    options = []
    for kind in KERNELS:
        kernel = kind(fused.conv)
        if kernel.serves(whole) and (bands := split(whole, kernel.staging_bytes)):
            wait = kernel.weight_bytes(whole) * target.flash_cycles_per_byte
            options.append((sum(kernel.cycles(band) + wait for band in bands), kernel, bands))
    if not options:
        return None
    cycles, kernel, bands = min(options, key=lambda option: option[0])
    if len(bands) > 1:
        fused = replace(fused, pool=None, max_pool=None)
    return fused, replace(_code(fused, kernel, bands), cycles=cycles)


def _code(fused: Fusion, kernel: Kernel, bands: list[Band]) -> Code:
    conv, linear = fused.conv, fused.linear
    routines: dict[Routine, str] = {}

    def name(routine: Routine) -> str:
        return routines.setdefault(routine, f"@{len(routines)}")

    factors = {"own": linear.own, "other": linear.other, "offset": linear.offset} if linear else {}
    lines = constant("tg_scales", "scales", zero_point=conv.output.zero_point, **factors)
    if isinstance(fused.pool, Mean):
        lines += mean_constant(fused.pool)
    lines.append("const uint8_t *stream;")
    scratch_bytes: dict[str, int] = {}
    for band in bands:
        one = kernel.one_pass(band, name)
        for key, size in one.scratch_bytes.items():
            scratch_bytes[key] = max(size, scratch_bytes.get(key, 0))
        body = [
            "const tg_channel *const params = (const tg_channel *)stream;",
            f"stream = (const uint8_t *)(params + {kernel.channels_a_pass});",
            *one.lines,
            *finish_calls(fused, kernel, band, one.sums_at, name),
        ]
        lines += ["", f"{name(one.pack)}(in, x);", *one.setup, "stream = weights;"]
        lines += loop("channel", conv.out_channels, body, kernel.channels_a_pass)
    return Code(
        kernel=kernel.name,
        lines=lines,
        weights=kernel.weights(bands[0]),
        staging_bytes=max(map(kernel.staging_bytes, bands)),
        scratch_bytes=scratch_bytes,
        frees_input=len(bands) == 1,
        routines=tuple(routines),
    )


def finish_calls(
    fused: Fusion, kernel: Kernel, band: Band, sums_at: list[int], name: Namer, out: str = "out"
) -> list[str]:
    channels = fused.conv.out_channels
    finish = name(_finish(fused, kernel, band))
    lines = []
    for index, start in enumerate(sums_at[:channels]):
        at = offset("channel", band.first_position * channels + index)
        arguments = ["&scales", offset("params", index), offset("sums", start)]
        arguments += [f"in1 + {at}"] * bool(fused.add) + [f"{out} + {at}"] * (not fused.pool)
        call = f"{finish}({', '.join(arguments)})"
        if isinstance(fused.pool, Mean):
            call = f"out[{at}] = tg_mean_of(&mean, {call})"
        elif fused.pool:
            low, high = fused.pool.limits
            call = f"out[{at}] = tg_average({call}, {band.positions}, {low}, {high})"
        if 0 < channels % len(sums_at) <= index:
            lines += [f"if (channel + {index} < {channels}) {{", f"    {call};", "}"]
        else:
            lines.append(f"{call};")
    return lines


def _finish(fused: Fusion, kernel: Kernel, band: Band) -> Routine:
    conv = fused.conv
    winograd = isinstance(kernel, dense.Winograd)
    add = {}
    if fused.add and fused.linear:
        low, high = fused.add.limits
        add = {"add_bits": fused.linear.bits, "add_low": low, "add_high": high}
    shape = constant(
        "tg_finish",
        "shape",
        rows=band.rows.outputs if winograd else 1,
        columns=band.columns.outputs if winograd else band.positions,
        channels=conv.out_channels,
        winograd=winograd,
        quick=kernel.is_quick,
        negative=conv.limits[0] < conv.output.zero_point,
        low=conv.limits[0],
        high=conv.limits[1],
        pooled=bool(fused.pool),
        max_of=fused.max_pool.columns.taps if fused.max_pool else 0,
        **add,
    )
    parameters = ["const tg_scales *scales", "const tg_channel *channel", "const tg_word *sums"]
    parameters += ["const int8_t *residual"] * bool(add) + ["int8_t *out"] * (not fused.pool)
    places = f"{'residual' if add else 'NULL'}, {'NULL' if fused.pool else 'out'}"
    call = (
        f"{'return ' * bool(fused.pool)}tg_finish_channel(shape, scales, channel, sums, {places});"
    )
    signature = f"{'int32_t' if fused.pool else 'void'} {{name}}({', '.join(parameters)})"
    body = "\n".join(f"    {line}" for line in [*shape, call])
    return Routine("finish", signature, body, False, _FINISH_BYTES)

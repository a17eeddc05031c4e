"""Our code beside CMSIS-NN and TFLite Micro, in one run: `python -m benchmarks.kernels`."""

import statistics
import tempfile
from pathlib import Path

from benchmarks.cmsis import Cmsis
from benchmarks.models import PEER, cost_of, folder_from, pruned
from tinyglu.graph.reader import read_graph
from tinyglu.simulation.examples import random_inputs

_PRUNED = {"75 % blocks": (0.75, 4), "90 % blocks": (0.9, 4), "90 % single weights": (0.9, 1)}


def main() -> None:
    models = folder_from("TINYGLU_MODELS")
    speed = [
        "| Model | Ours | CMSIS-NN | TFLite Micro | Fewer by | Our est. core cycles | CMSIS-NN's | Our est. ms |"
    ]
    size = [
        "| Model | Weights | Read | CMSIS-NN reads | .tflite | Code | Peer's code | RAM | Peer's arena |"
    ]
    gains = []
    with tempfile.TemporaryDirectory() as folder:
        cmsis = Cmsis(Path(folder))
        for name, peer in PEER.items():
            content = (models / f"{name}.tflite").read_bytes()
            graph = read_graph(content, name)
            theirs = cmsis.count(graph, random_inputs(graph.input.size, 1)[0])
            label = Path(name).name
            copies = {
                f"{label}, {how}": pruned(content, *_PRUNED[how]) for how in _PRUNED if "34" in name
            }
            for title, copy in ({label: content} | copies).items():
                ours = cost_of(copy)
                counts = ours.instructions, sum(t.instructions for t in theirs), peer.instructions
                cycles = (
                    ours.estimated_cycles - ours.estimated_flash_wait_cycles,
                    sum(t.core_cycles for t in theirs),
                )
                gain = peer.instructions / ours.instructions
                speed.append(
                    _row(
                        title,
                        *map(_millions, counts),
                        f"{gain:.1f} ×",
                        *map(_millions, cycles),
                        f"{ours.estimated_ms:.3g}",
                    )
                )
                read = sum(tally.flash_bytes_read for tally in theirs)
                sizes = (
                    ours.weight_bytes,
                    ours.weight_bytes_read,
                    read,
                    len(content),
                    ours.code_bytes,
                )
                size.append(
                    _row(
                        title,
                        *(
                            f"{n:,}"
                            for n in (*sizes, peer.code_bytes, ours.ram_bytes, peer.arena_bytes)
                        ),
                    )
                )
                gains += [gain] * name.startswith("mlperf")
    for head, *rows in (speed, size):
        print(head, "|---" * (head.count("|") - 1) + "|", *rows, "", sep="\n")
    print(
        f"MLPerf Tiny, geometric mean: {statistics.geometric_mean(gains):.2f} × fewer instructions"
    )


def _millions(count: int) -> str:
    return f"{count / 1e6:.{1 if count > 1e7 else 2}f} M"


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    main()

import pytest
from unicorn import UC_HOOK_CODE

from benchmarks.cycles import compare
from tests.support.firmware import client_of
from tests.support.resources import tool
from tinyglu.emulator.timing import block_cycles
from tinyglu.targets.costs import count_steps, example_input
from tinyglu.targets.machine import machine_for


def test_block_counts_equal_a_count_of_single_instructions(default_build):
    row = example_input(default_build.plan.model)
    machine, executed, marks = machine_for(default_build.project), [0], []

    def count(*_):
        executed[0] += 1

    machine.on_boot = lambda cpu: cpu.hook_add(UC_HOOK_CODE, count)
    machine.on_mark = lambda: marks.append(executed[0]) or 0
    with client_of(machine) as client:
        client.run(row.tobytes(), 0, 0)
    expected = [end - start for start, end in zip(marks[:-1:2], marks[1::2], strict=True)]
    counted = [tally.instructions for tally in count_steps(default_build, row)[0]]
    # A mark falls inside a block, which the two ways of counting put on different sides; and
    # the hook misses conditional instructions that are skipped, which still take their slot.
    assert counted == pytest.approx(expected, abs=8, rel=1e-3)
    assert sum(counted) > 100_000


SMLAD, LDR, LDM4 = bytes.fromhex("22fb0366"), bytes.fromhex("0468"), bytes.fromhex("91e8000f")


@pytest.mark.parametrize(
    ("code", "cycles"), [(SMLAD * 8, 8), ((SMLAD + LDR) * 8, 8), ((SMLAD + LDM4) * 8, 24)], ids=str
)
def test_a_load_hides_beside_a_multiply_and_a_multiple_load_does_not(code, cycles):
    assert block_cycles(code) == cycles


def test_the_cycle_estimate_agrees_with_llvm_mca(default_build):
    ours, theirs, covered = compare(default_build, tool("llvm-mca"))
    assert covered > 0.9
    assert ours == pytest.approx(theirs, rel=0.15)

"""Each test breaks one line of the firmware, and the emulator must name what is wrong."""

import itertools
from dataclasses import replace

import pytest

from tests.support.firmware import build, client_of, small_model
from tinyglu.codegen.project import write_project
from tinyglu.codegen.stm32.project import link
from tinyglu.device.protocol import Command
from tinyglu.dsp.settings import signal_settings
from tinyglu.emulator.elf import read_firmware
from tinyglu.emulator.machine import Machine, StoppedError
from tinyglu.emulator.peripheral import FaultError
from tinyglu.emulator.w25q import W25Q
from tinyglu.targets.machine import machine_for

PLANTS = {
    "skipped set-up": (
        "storage/w25q.c",
        "static bool is_open, is_mapped;",
        "static bool is_open = 1, is_mapped = 1;",
        "0x90000000 was read before the QUADSPI set-up",
    ),
    "dummy cycles": (
        "storage/quadspi.c",
        "4u << QUADSPI_CCR_DCYC",
        "6u << QUADSPI_CCR_DCYC",
        "not the chip's quad I/O read",
    ),
    "erratum 2.7.4": ("storage/quadspi.c", "    QUADSPI_CCR = FREE_RUNNING_CLOCK;\n", "", "2.7.4"),
    "erratum 2.7.5": (
        "storage/quadspi.c",
        "DCR = TG_FLASH_BITS",
        "DCR = (TG_FLASH_BITS - 1)",
        "2.7.5",
    ),
    "quad enable": ("storage/w25q.c", "status |= QUAD_ENABLE", "status |= 0", "QE bit"),
    "address mode": (
        "storage/w25q.c",
        "TG_FLASH_BITS <= 24 ||",
        "true ||",
        "expects 3 address bytes",
    ),
    "mpu": ("storage/quadspi.c", "tg_memory_open_window(true)", "(void)0", "MPU"),
    "wait states": ("clocks.c", "overdrive ? 4 : 2", "overdrive ? 2 : 2", "wait states"),
    "voltage": ("clocks.c", "SYSCFG_PWRCR |= SYSCFG_PWRCR_ODEN;", "", "voltage scale 1"),
    "unknown register": (
        "registers.h",
        "0x58024420",
        "0x58024424",
        "unknown register at offset 0x24 of RCC",
    ),
    "unknown peripheral": (
        "registers.h",
        "0x52002000",
        "0x52003000",
        "0x52003000.*unknown register",
    ),
    "clock off": (
        "usart.c",
        "BIT(TG_USART_CLOCK_BIT)",
        "0",
        "USART1_CR1 was written while its clock is off",
    ),
    "SysTick reload": ("sensor.c", "SYST_CVR = 0", "SYST_RVR = 1u << 24", "16,777,216 .* 24 bits"),
    "pin": ("pins.c", "4, pin.function", "4, 0", "PA9 is not set to alternate function 7"),
}


def planted(built, folder, file, old, new):
    name = f"src/ports/stm32h743/{file}"
    assert old.encode() in built.plan.files[name]
    plan = replace(
        built.plan,
        files=built.plan.files
        | {name: built.plan.files[name].replace(old.encode(), new.encode(), 1)},
    )
    project = write_project(plan, folder)[0]
    link(plan, folder)
    return project


@pytest.mark.parametrize("plant", PLANTS)
def test_a_mistake_in_the_firmware_is_a_named_fault(plant, small_build, reused_folder):
    *change, message = PLANTS[plant]
    machine = machine_for(planted(small_build, reused_folder, *change))
    with pytest.raises(FaultError, match=message), client_of(machine):
        pass


def test_a_sampling_period_too_long_for_systick_takes_two_ticks(reused_folder):
    project = build(small_model(signal_settings(25, (0.5, 8))), reused_folder).project
    samples, waits_s = itertools.count(), []
    machine = machine_for(project, ((sample,) for sample in samples))

    def idle():
        if len(waits_s) == 100:
            raise StoppedError
        waits_s.append(machine.tick_s)
        machine.tick()

    machine.on_idle = idle
    machine.run()
    assert sum(waits_s) == pytest.approx(2)
    assert next(samples) == 2 * 25


def test_reading_reprogrammed_flash_through_a_stale_cache_is_a_fault(small_build, reused_folder):
    project = planted(
        small_build, reused_folder, "storage/w25q.c", "address, TG_SECTOR_BYTES);", "address, 32);"
    )
    with pytest.raises(FaultError, match="data cache"), client_of(machine_for(project)) as client:
        client.link.request(Command.SECTOR, 0, data=b"new")


@pytest.mark.parametrize(
    ("change", "variant", "cpu_mhz", "flash_mhz", "crystal_failed"),
    [
        ({}, "FV", 480, 60, 0),
        ({"revision": "X"}, "JV", 480, 60, 0),
        ({"revision": "Y"}, "FV", 400, 50, 0),
        ({"crystal_hz": 0}, "JV", 480, 60, 1),
    ],
)
def test_the_same_elf_starts_on_each_revision_and_chip(
    change, variant, cpu_mhz, flash_mhz, crystal_failed, small_build
):
    project = small_build.project
    chip = W25Q(2**25, project.image.content, variant)
    machine = Machine(
        read_firmware(project.elf).flash, replace(project.board.wiring, **change), chip
    )
    with client_of(machine) as client:
        client.require(project.image)
    identity = client.identity
    assert identity.cpu_hz == machine.rcc.cpu_hz == cpu_mhz * 10**6
    assert identity.flash_hz == machine.quadspi.clock_hz == flash_mhz * 10**6
    assert identity.crystal_failed == crystal_failed

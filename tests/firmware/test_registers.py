"""The drivers' registers and the emulator's, each against the vendor's SVD file.

The file is not ours to ship. It is in the PyPI source package cmsis-svd 0.4; FSW_SVD names it.
"""

import os
import re
from itertools import count, takewhile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hil._chip import ffi, lib

from hil.firmware.sources import csrc_folder

# The SVD omits the processor's own registers. These are from the ARMv6-M reference manual, B3.
CORE = {
    "NVIC_ISER": 0xE000E100,
    "SCB_ICSR": 0xE000ED04,
    "SCB_AIRCR": 0xE000ED0C,
    "SCB_SHPR3": 0xE000ED20,
}
pytestmark = pytest.mark.flight_data


@pytest.fixture(scope="module")
def device(request):
    path = os.environ.get("FSW_SVD")
    path = Path(path or request.getfixturevalue("flight_data").parent / "hardware" / "MKL46Z4.svd")
    if not path.is_file():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"no {path}: set FSW_SVD")
    return ElementTree.parse(path).getroot()


@pytest.fixture(scope="module")
def vendor(device):
    """(address, bytes, reset value) for each register, and a mask for each field, by name."""
    known = {}
    for peripheral in device.iter("peripheral"):
        base = int(peripheral.findtext("baseAddress"), 0)
        for register in peripheral.iter("register"):
            for step, index in enumerate(register.findtext("dimIndex", "").split(",")):
                stem = register.findtext("name").replace("%s", index)
                name = f"{peripheral.findtext('name')}_{stem}"
                offset = int(register.findtext("addressOffset"), 0)
                address = base + offset + step * int(register.findtext("dimIncrement", "0"), 0)
                size, reset = (int(register.findtext(tag), 0) for tag in ("size", "resetValue"))
                known[name] = (address, size // 8, reset)
                for field in register.iter("field"):
                    low, width = (int(field.findtext(tag)) for tag in ("bitOffset", "bitWidth"))
                    known[f"{name}_{field.findtext('name')}"] = (2**width - 1) << low
    return known


def test_the_drivers_registers_are_the_vendors(device, vendor):
    text = (csrc_folder() / "board/kl46z/registers.h").read_text()
    plain = re.findall(r"#define (\w+) REGISTER(\d+)\((0x\w+)u\)", text)
    for name, bits, address in plain:
        assert vendor[name][:2] == (int(address, 0), int(bits) // 8), name
    serial = re.findall(r"#define UART_(\w+)\(port\) UART_REGISTER\(port, (0x\w+)u\)", text)
    for port in range(3):
        for name, address in serial:
            assert vendor[f"UART{port}_{name}"][:2] == (int(address, 0) + 0x1000 * port, 1), name
    masks = re.findall(r"#define (\w+) (0x\w+)u", text)
    for name, mask in masks:
        for port in range(3):
            assert vendor[name.replace("UART_", f"UART{port}_")] == int(mask, 0), name
    lines = {irq.findtext("name"): irq.findtext("value") for irq in device.iter("interrupt")}
    irqs = re.findall(r"#define IRQ_(\w+) (\d+)", text)
    assert dict(irqs).items() <= lines.items()
    # Nothing has escaped the patterns above: the rest are the guard and seven helper macros.
    assert len(plain + serial + masks + irqs) == text.count("#define") - 8


def test_the_emulators_registers_are_the_vendors(vendor):
    models = list(takewhile(bool, map(lib.fsw_emu_register_at, count())))
    assert len(models) > 60
    for model in models:
        name = ffi.string(model.name).decode()
        expected = (CORE[name], 4, 0) if name in CORE else vendor[name]
        assert (model.address, model.bytes, model.reset_value) == expected, name

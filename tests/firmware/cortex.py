"""Runs one viper kernel, compiled by mpy-cross, on an emulated Cortex-M0."""

import ast
import io
import struct

import unicorn
from unicorn import arm_const

from comascope import resources
from comascope.device.flashing import compile_for
from comascope.simulator import viper_to_cython
from comascope.simulator.kernels import INSIDE

_CODE, _SELF, _CONTEXT, _OBJECTS, _TABLE, _RETURN, _STOP, _ARGUMENTS = range(0x1000, 0x9000, 0x1000)
_STACK, _HEAP, _SIZE = 0x10000, 0x10000, 0x40000


def kernels():
    """The source of every viper function, with its module's constants, by (module, name)."""
    modules = viper_to_cython.sources(resources.HEADBOX.parent, INSIDE)
    return {
        (kernel.module, kernel.function.name): "".join(
            f"{name} = const({value})\n" for name, value in kernel.constants.items()
        )
        + ast.unparse(kernel.function)
        for kernel in viper_to_cython.find(modules)
        if kernel.module.startswith("headbox")
    }


def _machine_code(mpy):
    stream = io.BytesIO(mpy[4:])

    def number():
        value = 0
        while True:
            (byte,) = stream.read(1)
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value

    names, objects = number(), number()
    assert objects == 1, "a kernel may use no constant object but the runtime's table"
    for _ in range(names):
        length = number()
        stream.read(0 if length & 1 else (length >> 1) + 1)
    assert stream.read(1) == b"\0"
    stream.read(number() >> 3)  # the module's own bytecode
    assert number() == 1
    return stream.read(number() >> 3)


class Kernel:
    def __init__(self, source):
        code = _machine_code(compile_for("armv6m", {"k.py": source.encode()})["k.mpy"])
        self._cpu = cpu = unicorn.Uc(
            unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS
        )
        cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
        cpu.mem_map(0, _SIZE)
        assert len(code) <= _SELF - _CODE
        cpu.mem_write(_CODE, code)
        # The runtime only boxes and unboxes the arguments, so each of its routines just returns.
        for at, target in (
            (_SELF, _CONTEXT),
            (_CONTEXT, _OBJECTS),
            (_OBJECTS, _TABLE),
            (_TABLE, _RETURN | 1),
        ):
            cpu.mem_write(at, struct.pack("<I", target) * 128)
        cpu.mem_write(_RETURN, b"\x70\x47")

    def __call__(self, arguments):
        """Arguments are ints or bytearrays, which are changed in place."""
        cpu, free, places = self._cpu, _HEAP, {}
        for buffer in arguments:
            if not isinstance(buffer, int) and id(buffer) not in places:
                places[id(buffer)] = free
                cpu.mem_write(free, bytes(buffer))
                free += len(buffer) + 7 & ~3
        words = [places.get(id(argument)) or argument for argument in arguments]
        cpu.mem_write(_ARGUMENTS, struct.pack(f"<{len(words)}i", *words))
        registers = {
            "R0": _SELF,
            "R1": len(words),
            "R2": 0,
            "R3": _ARGUMENTS,
            "SP": _STACK,
            "LR": _STOP | 1,
        }
        for name, value in registers.items():
            cpu.reg_write(getattr(arm_const, f"UC_ARM_REG_{name}"), value)
        cpu.emu_start(_CODE | 1, _STOP)
        for buffer in arguments:
            if not isinstance(buffer, int):
                buffer[:] = cpu.mem_read(places[id(buffer)], len(buffer))
        return (cpu.reg_read(arm_const.UC_ARM_REG_R0) ^ 2**31) - 2**31

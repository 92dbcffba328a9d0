"""Lays out the heap, which MicroPython never compacts and always searches from the bottom.

Left alone, starting up breaks it into holes too small for a buffer, and each call of a function
then searches past all the code for room.
"""

import gc
import struct

# Over a second's garbage. A list gives its memory back when cleared, whatever still points at it.
_room = [0] * (12 * 1024 // struct.calcsize("P"))


def begin_starting() -> None:
    """Pack what stays tightly, above the room for short-lived objects."""
    gc.threshold(8192)


def end_starting() -> None:
    _room.clear()
    gc.threshold(-1)

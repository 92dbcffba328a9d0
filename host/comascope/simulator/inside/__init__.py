"""What runs beside the firmware in its own process, on MicroPython or CPython."""

"""Start the headbox. Flashing swaps the whole `current` folder, so versions never mix."""

import sys

import micropython

micropython.kbd_intr(-1)  # from here on, a 0x03 from the host is data and not Ctrl-C
sys.path.insert(0, "current")

from headbox import heap  # noqa: E402

heap.begin_starting()

from headbox.app import run  # noqa: E402

run("current")

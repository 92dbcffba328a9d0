"""The light, the buzzer and the care button. Each state has its own rhythm as well as colour."""

import time

from machine import Pin

from headbox import pins, protocol
from headbox.eeg import tones

_RED, _GREEN, _BLUE = 1, 2, 4
_YELLOW, _MAGENTA, _CYAN, _WHITE = 3, 5, 6, 7
_BEAT_MS = 250
_BUZZ_AFTER_MS = 3000
_DEBOUNCE_MS = 200
_EEG_LEADS = 0x0F | protocol.LEAD_REFERENCE
_RHYTHMS = {
    tones.GOOD: [_GREEN],
    tones.WATCH: [_YELLOW] * 4 + [0] * 4,
    tones.GRAVE: [_RED, 0],
    tones.REVIEW: [_WHITE, 0, _WHITE] + [0] * 5,
    tones.NONE: [_BLUE] + [0] * 7,
}


def rhythm(fault: int, flags: int, leads: int, tone: str) -> list[int]:
    """The light's colour on each beat of its cycle."""
    if fault:
        return [_MAGENTA, 0] * fault + [0] * 6
    if flags & protocol.FLAG_CARE:
        return [_CYAN] * 7 + [0]
    all_off = leads & 0x0F == 0x0F or leads & protocol.LEAD_REFERENCE
    return _RHYTHMS[tones.NONE if all_off else tone]


class Panel:
    def __init__(self) -> None:
        self._lights = [Pin(pin, Pin.OUT, value=0) for pin in (pins.RED, pins.GREEN, pins.BLUE)]
        self._buzzer = Pin(pins.BUZZER, Pin.OUT, value=0)
        self._button = Pin(pins.BUTTON, Pin.IN, Pin.PULL_UP)
        self._pressed_at = self._beat_at = self._attached_at = time.ticks_ms()
        self._is_pressed = False
        self._ever_on = 0  # only an electrode that was on can be lost
        self._beat = 0
        self._button.irq(self._on_press, Pin.IRQ_FALLING)

    def _on_press(self, _: Pin) -> None:
        now = time.ticks_ms()
        if not self._button() and not 0 <= time.ticks_diff(now, self._pressed_at) < _DEBOUNCE_MS:
            self._is_pressed = True
        self._pressed_at = now

    def was_pressed(self) -> bool:
        if not self._is_pressed:
            return False
        self._is_pressed = False
        return True

    def show(self, fault: int, flags: int, leads: int, tone: str) -> None:
        now = time.ticks_ms()
        if time.ticks_diff(now, self._beat_at) < _BEAT_MS:
            return
        self._beat_at = now
        self._beat += 1
        colours = rhythm(fault, flags, leads, tone)
        self._light(colours[self._beat % len(colours)])
        if flags & protocol.FLAG_CARE:
            self._ever_on = 0  # so the button also silences a cap that was taken off on purpose
        elif not fault and not flags & protocol.MODE_MASK:
            self._ever_on |= ~leads & _EEG_LEADS
        if not leads & self._ever_on:
            self._attached_at = now
        is_lost = time.ticks_diff(now, self._attached_at) > _BUZZ_AFTER_MS
        if is_lost:
            self._attached_at = time.ticks_add(now, -_BUZZ_AFTER_MS)  # ticks wrap in days
        self._buzzer(is_lost and self._beat % 40 in (0, 2))

    def _light(self, colour: int) -> None:
        for bit, light in enumerate(self._lights):
            light(colour >> bit & 1)

    def off(self) -> None:
        self._light(0)
        self._buzzer(0)

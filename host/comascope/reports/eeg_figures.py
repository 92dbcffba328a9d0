"""Pages of EEG, and trends of readings."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.patches import Patch

from comascope.alarms.sounded import Sounded
from comascope.device import wording
from comascope.device.readings import Reading
from comascope.device.summary import runs
from comascope.recordings.source import Floats
from comascope.reports.canvas import (
    BLUE,
    GREY,
    PATTERN_COLOURS,
    RED,
    TONE_COLOURS,
    embed,
    grid,
    literal,
)
from headbox.eeg.units import STEP_S

PAGE_S = 15
# One gain for every page, so that the eye can trust the height of a wave.
_BAR_UV, _SPACING_UV = 50, 100
_CLIPPED_UV = 200


def eeg_page(
    x: Floats,
    names: Sequence[str],
    rate: int,
    start_s: float,
    bars: Mapping[str, Floats] | None = None,
    seizure: tuple[float, float] | None = None,
) -> str:
    """Negative is up. `bars` adds a strip of weights from 0 to 1 for each name."""
    bars = bars or {}
    height = 1.9 + 0.45 * len(x)
    ratios = [height] + [0.3] * len(bars)
    figure, (ax, *strips) = grid(10, sum(ratios), len(ratios), sharex=True, height_ratios=ratios)
    bar, spacing, end_s = _BAR_UV, _SPACING_UV, start_s + x.shape[1] / rate
    clipped = f"; cut off at ±{_CLIPPED_UV} µV" if (np.abs(x) > _CLIPPED_UV).any() else ""
    for i, row in enumerate(x.clip(-_CLIPPED_UV, _CLIPPED_UV)):
        ax.plot(
            start_s + np.arange(row.size) / rate, -row - i * spacing, color="black", linewidth=0.6
        )
        if np.isnan(row).all():
            ax.text(
                (start_s + end_s) / 2,
                -i * spacing,
                "no signal",
                color=RED,
                ha="center",
                va="center",
            )
    if seizure:
        ax.axvspan(*seizure, color=RED, alpha=0.1)
    floor = -spacing * (len(x) + 1.3)
    ax.plot([end_s - 1.2, end_s - 0.2, end_s - 0.2], [floor, floor, floor + bar], color=BLUE)
    ax.text(
        end_s - 1.3,
        floor,
        f"1 s, {bar} µV, negative up{clipped}",
        color=BLUE,
        ha="right",
        va="center",
        fontsize=9,
    )
    ax.set(xlim=(start_s, end_s), ylim=(floor - 0.3 * spacing, _CLIPPED_UV + 10))
    ax.set_yticks(-spacing * np.arange(len(x)), names)
    ax.set_xticks(np.arange(np.ceil(start_s), end_s), minor=True)
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")
    ax.grid(axis="x", which="both", color="#e4e4e4")
    for strip, (name, weights) in zip(strips, bars.items(), strict=True):
        strip.imshow(
            [weights], "Reds", aspect="auto", vmin=0, vmax=1, extent=(start_s, end_s, 0, 1)
        )
        strip.set_yticks([0.5], [literal(name)])
    [ax, *strips][-1].set_xlabel("Seconds", fontsize=9)
    return embed(figure)


def _indicator(
    ax: Any, readings: Sequence[Reading], alarms: Sequence[Sounded], place: Callable[[float], float]
) -> None:
    """What the nurse saw after each reading, until the next, and the alarms that sounded."""
    for tone, colour in TONE_COLOURS.items():
        starts = [place(reading.end_s) for reading in readings if reading.tone == tone]
        width = place(STEP_S) - place(0)
        ax.broken_barh([(start, width) for start in starts], (0, 1), color=colour, linewidth=0.3)
    for alarm in alarms:
        colour = TONE_COLOURS["grave" if alarm.level == "act" else "watch"]
        ax.plot(place(alarm.at_s), 1.6, "v", color=colour, clip_on=False)
    ax.set_yticks([0.5, 1.6], ["Indicator", "Alarms"] if alarms else ["Indicator", ""])
    ax.set_ylim(0, 2.1)
    ax.tick_params(left=False)
    key = [Patch(color=colour, label=wording.TONES[tone]) for tone, colour in TONE_COLOURS.items()]
    ax.legend(
        handles=key, loc="lower right", bbox_to_anchor=(1, 1), ncols=5, fontsize=8, frameon=False
    )


def trends(
    readings: Sequence[Reading],
    events: Sequence[tuple[float, float]] = (),
    zero_wall: float | None = None,
    alarms: Sequence[Sounded] = (),
) -> str:
    """The indicator and the pattern timeline over suppression and amplitude. `events` are seizures.

    Given the wall time of the timeline's zero, the axis shows the time of day.
    """
    figure, (shown, timeline, suppression, amplitude) = grid(
        10, 6.8, 4, sharex=True, height_ratios=[0.4, 2.8, 1, 1]
    )
    is_long = readings[-1].end_s > 3 * 3600
    unit = 3600 if is_long else 60
    hour, lead = divmod(zero_wall or 0, 3600)  # so that the ticks fall on round times
    _indicator(shown, readings, alarms, lambda seconds: (seconds + lead) / unit)
    rows = [*wording.PATTERNS, None]
    for run in runs(readings):
        start, end, pattern, *_ = run
        colour = PATTERN_COLOURS.get(pattern or "", GREY)
        style = (
            {"facecolor": "white", "hatch": "////"}
            if pattern and not run.is_sure
            else {"facecolor": colour}
        )
        timeline.barh(
            rows.index(pattern),
            (end - start) / unit,
            0.8,
            (start + lead) / unit,
            edgecolor=colour,
            **style,
        )
    for row, name in enumerate(wording.FINDINGS, len(rows)):
        spans = [
            ((r.start_s + lead) / unit, (r.end_s - r.start_s) / unit)
            for r in readings
            if name in r.found.names
        ]
        timeline.broken_barh(spans, (row - 0.4, 0.8), color=TONE_COLOURS["watch"])
    labels = [*map(wording.pattern, rows), *(f"Finding: {name}" for name in wording.FINDINGS)]
    for start, end in (span for span in events if span[1] >= readings[0].start_s):
        timeline.axvspan((start + lead) / unit, (end + lead) / unit, color=RED, alpha=0.25)
    timeline.set_yticks(range(len(labels)), labels)
    timeline.set_ylim(len(labels) - 0.4, -0.6)
    timeline.set_title(
        "Hatched: needs review" + "; red band: seizure detected" * bool(events),
        loc="right",
        fontsize=9,
    )
    at = [(reading.end_s + lead) / unit for reading in readings]
    features = [reading.features for reading in readings]
    gaps = [i + 1 for i, (a, b) in enumerate(pairwise(readings)) if b.start_s > a.end_s]
    marker = "." if len(readings) < 30 else ""
    for ax, name, label, factor, ink in (
        (suppression, "suppression", "under 10 µV", 100, BLUE),
        (suppression, "interruption", "with attenuation", 100, GREY),
        (amplitude, "amplitude_left", "left", 1, BLUE),
        (amplitude, "amplitude_right", "right", 1, RED),
    ):
        values = factor * np.array([epoch[name] for epoch in features], float)
        if ax is amplitude:
            values[values == 0] = np.nan  # a side with no usable electrode
        x, y = (np.insert(np.array(row), gaps, np.nan) for row in (at, values))  # never bridged
        ax.plot(x, y, "-" if ink == BLUE else "--", color=ink, marker=marker, label=label)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)
    suppression.set(ylabel="Suppressed, %", ylim=(-4, 104))
    amplitude.set(ylabel="Amplitude, µV", ylim=(0, None), xlabel="Hours" if is_long else "Minutes")
    if zero_wall is not None:
        amplitude.set_xlabel("Time")
        amplitude.xaxis.set_major_formatter(
            lambda x, _: f"{datetime.fromtimestamp(round(3600 * hour + x * unit)):%H:%M}"
        )
    return embed(figure)

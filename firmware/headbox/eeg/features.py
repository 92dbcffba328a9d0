"""The features' names, in wire order, each with its integer steps to a unit."""

from headbox.eeg.spectrum import POWER_UNIT
from headbox.eeg.units import MICROVOLT, WHOLE

# Of one epoch, and averaged over the window for the forest.
AVERAGED = (
    ("amplitude_mean", MICROVOLT),
    ("bsr", WHOLE),
    ("esr", WHOLE),
    ("regularity", WHOLE),
    ("relative_delta", WHOLE),
    ("relative_theta", WHOLE),
    ("relative_alpha", WHOLE),
    ("relative_beta", WHOLE),
    ("slow_rms", MICROVOLT),  # below 12 Hz, where muscle has little power
    ("background", MICROVOLT),
    ("symmetry", WHOLE),
    ("synchrony", WHOLE),
    ("envelope_synchrony", WHOLE),
    ("temporal_share", WHOLE),
    ("sharpness", 100),
    ("positivity", WHOLE),  # the share of the wave's power that lies above zero, as a blink's does
    ("smoothness", WHOLE),
    ("periodicity", WHOLE),
    ("discharge_rate", 1),  # a minute
    ("discharge_crest", 100),
    ("discharge_slope", MICROVOLT),
    ("discharge_width", 1000),  # seconds
    ("discharge_spike", 1000),  # seconds: the main wave's area over its height
    ("discharge_likeness", WHOLE),
    ("discharge_jitter", WHOLE),
)

EPOCH = AVERAGED + (
    ("amplitude_min", MICROVOLT),
    ("amplitude_max", MICROVOLT),
    ("amplitude_left", MICROVOLT),
    ("amplitude_right", MICROVOLT),
    ("power_delta", POWER_UNIT),
    ("power_theta", POWER_UNIT),
    ("power_alpha", POWER_UNIT),
    ("power_beta", POWER_UNIT),
    ("suppression", WHOLE),
    ("interruption", WHOLE),  # suppression and attenuation together
    ("swing", MICROVOLT),
    ("usable_share", WHOLE),
)

FIRST_WINDOW = AVERAGED + (
    ("suppressed", WHOLE),
    ("interrupted", WHOLE),
    ("above_20uv", WHOLE),
    ("swing_p50", MICROVOLT),
    ("swing_p90", MICROVOLT),
    ("swing_p99", MICROVOLT),
    ("quiet_p10", MICROVOLT),
    ("burst_likeness", WHOLE),
    ("burst_slope_likeness", WHOLE),
)

ADDED_AVERAGED = (
    ("shared_discharges", 1),  # a minute: on both sides, and at the temples, unlike blinks
    ("clean_suppression", WHOLE),  # "clean" is without all that may be artefact
    ("clean_swing", MICROVOLT),
    ("clean_above_20uv", WHOLE),
    ("clean_share", WHOLE),  # of the swing
    ("artefact_share", WHOLE),  # of the time: active, but flat once cleaned
    ("erased_share", WHOLE),  # the same, of activity over 20 µV
    ("repeating_share", WHOLE),  # of the time: active, but a copy of another moment
    ("heart_suppression", WHOLE),  # without only what the ECG proves; 0 with no ECG
)

# These are at the end of a reading's frame, where release 1.0 does not look.
ADDED = ADDED_AVERAGED + (
    ("paused", WHOLE),  # interrupted and under 20 µV, so that large artefacts cannot inflate it
)

# What a forest may use. Each fits 16 bits, and so is exact in scikit-learn's float32.
WINDOW = FIRST_WINDOW + ADDED

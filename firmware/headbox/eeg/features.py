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

# What the forest sees. Each fits 16 bits, and so is exact in scikit-learn's float32.
WINDOW = AVERAGED + (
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

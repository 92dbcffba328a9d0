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

# Of one epoch, for the findings. Each of these is the largest among a region's derivations.
REGIONS = ("forehead", "temples", "flanks")
REGIONAL = (
    ("slow_share", WHOLE),  # of the power at 0.7-20 Hz, in the strongest peak at 1.2-2.7 Hz
    ("slow_excess", WHOLE),  # the same, less the slopes beside the peak
    ("slow_size", MICROVOLT),  # the peak's rms
    ("fast_share", WHOLE),  # the same three at 2.9-7.8 Hz
    ("fast_excess", WHOLE),
    ("fast_size", MICROVOLT),
    ("sharpness", 100),
    ("periodicity", WHOLE),
)
# Of the derivation with the clearest rhythm.
RHYTHM = (
    ("rhythm_hertz", 100),
    ("rhythm_spread", 100),  # Hz, from one stretch of 4 s to another
    ("rhythm_drift", 100),  # Hz, from the epoch's start to its end
    ("rhythm_least_share", WHOLE),
    ("rhythm_size", MICROVOLT),
    ("rhythm_balance", WHOLE),  # the weaker side against the stronger
    ("rhythm_sharpness", 100),
    ("rhythm_rise", WHOLE),  # of the slope's power, in its steeper direction
    ("repeat_fast", WHOLE),  # the slope's best autocorrelation at 0.13-0.4 s
    ("repeat_slow", WHOLE),  # at 0.4-1.5 s
    ("repeat_far", WHOLE),  # at 5-6.5 s
    ("steadiness", WHOLE),  # the far one against the better near one
    ("wave_repeat_far", WHOLE),  # the same two of the wave itself, which favours a slow machine
    ("wave_steadiness", WHOLE),
    ("spike_rise", WHOLE),  # as rhythm_rise, from one sample to the next: a kick goes one way
    ("spike_sharpness", 100),  # the kurtosis of the curvature, which a hum's overtones lack
    ("spike_repeat", WHOLE),  # the curvature's autocorrelation at 0.13-0.4 s
    ("spike_share", WHOLE),  # the curvature's rms against the wave's
)
# Of the derivation with the most periodic envelope.
FOCUS = (
    ("sharpness", 100),
    ("smoothness", WHOLE),
    ("discharge_hertz", 100),
    ("discharge_rate", 1),
    ("discharge_crest", 100),
    ("discharge_slope", MICROVOLT),
    ("discharge_width", 1000),
    ("discharge_spike", 1000),
    ("discharge_likeness", WHOLE),
    ("discharge_jitter", WHOLE),
    ("balance", WHOLE),
)
RIDING = (
    tuple([(region + "_" + name, steps) for region in REGIONS for name, steps in REGIONAL])
    + RHYTHM
    + tuple([("focus_" + name, steps) for name, steps in FOCUS])
)
FOR_RIDERS = AVERAGED + RIDING

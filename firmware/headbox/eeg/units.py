"""The scales that the analysis shares.

A filtered sample is an unsigned 16-bit number: ZERO plus sixteenths of a microvolt.
"""

ZERO = 32768
MICROVOLT = 16
WHOLE = 10000  # a share, ratio or probability of one
PERCENT = WHOLE // 100

# ACNS 2021, peak to trough
SUPPRESSED = 10 * MICROVOLT
NORMAL = 20 * MICROVOLT

CHANNELS = 4
SECOND = 125  # samples, after the low-pass has halved the rate
TICKS = 5  # to a second
EPOCH_S = 20
STEP_S = 15
FIRST_S = 10
WINDOW_S = 300

"""The reference analysis in floating point. It shares no signal code with the firmware."""

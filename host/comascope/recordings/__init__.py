"""Recordings in and out, electrode names and montages, and cohort tables."""

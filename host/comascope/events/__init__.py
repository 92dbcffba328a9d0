"""Seizures, heartbeats and reactivity: causal, in pieces, and the same live as in a file."""

"""A virtual board that runs the real firmware, and constructed patients to put on it."""

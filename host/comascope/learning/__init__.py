"""Training the device's forest, and the studies."""

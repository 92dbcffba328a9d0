"""Every figure in docs/figures.md comes from a module here."""

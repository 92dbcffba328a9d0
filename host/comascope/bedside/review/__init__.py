"""The review station: the archive, the viewer's data, and the export of verdicts."""

"""The monitor, its alarms and its web page."""

"""From raw samples to a reading, in integers only. Nothing here touches hardware."""

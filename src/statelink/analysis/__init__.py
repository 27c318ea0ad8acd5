"""Questions past the limit itself: other antennas, true interference, and a frame of slots."""

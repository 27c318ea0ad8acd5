"""Pictures of networks, schedules, antennas and rate regions."""

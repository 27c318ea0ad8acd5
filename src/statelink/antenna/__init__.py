"""The bundled antennas: simulated stand-ins for the authors' unpublished patterns."""

"""Heavy independent sets under the protocol model, where conflicts are between pairs."""

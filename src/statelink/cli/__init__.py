"""The `statelink` command."""

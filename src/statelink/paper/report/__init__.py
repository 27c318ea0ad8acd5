"""The reproduction report."""

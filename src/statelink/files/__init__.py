"""Readers and writers for the files people have: text, tables, patterns and node lists."""

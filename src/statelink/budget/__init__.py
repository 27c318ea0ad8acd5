"""The link budget: received power and capacity for every pair of antenna states."""

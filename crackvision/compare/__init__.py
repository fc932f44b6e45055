"""Change over time: register pictures of one face, and tell growth from the scatter of measurement."""

"""The helper library."""

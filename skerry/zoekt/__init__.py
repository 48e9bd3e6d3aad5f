"""Generated code for the Zoekt-compatible API."""

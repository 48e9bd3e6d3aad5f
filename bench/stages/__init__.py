"""The stages. Each has a function that takes the workspace and returns its figures."""

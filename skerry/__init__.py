"""Skerry: code search across all of an organisation's repositories."""

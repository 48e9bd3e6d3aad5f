"""Ranking rules, profiles and page steps."""

"""Mode auto: what might this text mean? frontend/search/auto.py chooses among the answers."""

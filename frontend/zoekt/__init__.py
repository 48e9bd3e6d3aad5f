"""Zoekt's gRPC and JSON APIs, as an adapter over the one search path."""

from support.sample import sample_index, sample_server, skerry  # noqa: F401

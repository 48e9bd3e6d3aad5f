"""How may a request or the config rearrange a page: sorts, buckets, pins, hidden fields?"""

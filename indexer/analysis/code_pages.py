"""Guesses the code page of text that is not Unicode."""


def decode_by_guess(raw: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(raw, cp_isolation=["cp1252", "cp932", "gb18030", "koi8_r", "cp1251"]).best()
    return str(best) if best else raw.decode("cp1252", "replace")

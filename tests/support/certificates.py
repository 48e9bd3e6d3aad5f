"""Certificates for TLS tests."""

import trustme


def write_certificates(folder, *names):
    """Writes ca.crt, and tls.crt with tls.key for those names, as cert-manager lays them out."""
    folder.mkdir(parents=True, exist_ok=True)
    authority = trustme.CA()
    issued = authority.issue_cert(*names)
    authority.cert_pem.write_to_path(folder / "ca.crt")
    issued.cert_chain_pems[0].write_to_path(folder / "tls.crt")
    issued.private_key_pem.write_to_path(folder / "tls.key")
    return folder

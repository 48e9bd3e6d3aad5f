"""The load tester: drives a server's gRPC API, checks the replies, and reports."""

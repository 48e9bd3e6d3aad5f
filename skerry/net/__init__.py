"""How does a process serve gRPC, and to whom?"""

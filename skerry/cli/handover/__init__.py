"""How is `skerry search` answered by a running `skerry serve`, which has all that it needs loaded?

The client sends its arguments, folder and environment over a unix socket that only its user can
reach. The server runs the command's own code on them, and sends back what that prints. A server
that might answer otherwise than the client's own process hangs up, and the client goes on alone.
"""

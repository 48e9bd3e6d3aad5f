"""How frontends and shard servers in different processes talk: the messages of shard.proto.

`frames` wraps a message with the protocol's version. `messages` turns requests, replies and polls
into bytes and back, with the help of `queries`, `calls` and `values`. `features` names what a
request needs of a server. Within one process none of this runs.
"""

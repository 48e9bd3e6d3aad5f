"""What questions know of English: words to leave out, and how programmers shorten others."""

STOP_WORDS = frozenset(
    """a about actually all also although am an and another any anything are as at be because been
    being but by can cannot could currently did didn do does doesn doing don either even ever for
    from had has have he her here him his how however i if in instead into is isn it its just likely
    ll many may maybe me might much must my no not of on or our perhaps please probably quite rather
    really s seem seemed seems she should since so some something still such sure t than thank
    thanks that the their them then there these they think this those though through thus to too
    upon us ve very via want was we well were what when where whether which while who why will with
    would yet you your""".split()  # noqa: SIM905
)
"""Words of conversation are rare in code, so they would otherwise pass for telling ones."""

ABBREVIATIONS = {
    "address": "addr",
    "allocate": "alloc",
    "application": "app",
    "argument": "arg",
    "asynchronous": "async",
    "attribute": "attr",
    "authentication": "auth",
    "authorization": "auth",
    "buffer": "buf",
    "callback": "cb",
    "certificate": "cert",
    "command": "cmd",
    "configuration": "config conf cfg",
    "connection": "conn",
    "context": "ctx",
    "database": "db",
    "destination": "dest dst",
    "dictionary": "dict",
    "directory": "dir",
    "documentation": "doc",
    "environment": "env",
    "evaluate": "eval",
    "execute": "exec",
    "expression": "expr",
    "extension": "ext",
    "implementation": "impl",
    "index": "idx",
    "information": "info",
    "initialize": "init",
    "iterator": "iter",
    "library": "lib",
    "manager": "mgr",
    "maximum": "max",
    "memory": "mem",
    "message": "msg",
    "minimum": "min",
    "number": "num",
    "object": "obj",
    "operation": "op",
    "option": "opt",
    "package": "pkg",
    "parameter": "param",
    "pointer": "ptr",
    "previous": "prev",
    "property": "prop",
    "receive": "recv",
    "reference": "ref",
    "repository": "repo",
    "request": "req",
    "response": "resp res",
    "sequence": "seq",
    "socket": "sock",
    "specification": "spec",
    "statement": "stmt",
    "statistics": "stats",
    "synchronous": "sync",
    "temporary": "temp tmp",
    "transaction": "tx txn",
}
"""A word in a question also finds these. Keywords such as `def`, `int` and `var` are left out, as
are `err` and `src`: they stand everywhere, whatever a file is about."""

"""Where does a compiler or language server say that each name in a repository is defined?

Each program here takes a repository's folder and a number. It prints at least that many uses of
names, if there are so many, without favouring any. A line holds, between tabs: the path, the line
from 1, the column in bytes from 0, the name, and each file that defines it.

A use counts if its definition is in the repository and can be reached from outside one function.
That leaves out local variables, parameters and labels. Names of modules and import statements are
left out too.
"""

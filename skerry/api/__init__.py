"""How are the public API's options and replies written as flags, parameters and JSON?"""

"""How are results and progress shown on a terminal or in a pipe?"""

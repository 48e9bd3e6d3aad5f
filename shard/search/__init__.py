"""Which are the best files of a view, and which of their lines are shown?"""

"""Which documents hold a keyword query's words, and with how many typos?"""

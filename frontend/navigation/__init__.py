"""How are the servers' folders, symbols and names joined, and which definition is meant?"""

"""What does a query's text mean, and what can the index look up for it?"""

"""What are the things that every part speaks of: documents, repositories, generations?"""

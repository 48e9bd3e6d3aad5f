"""Which files hold a question's terms, and how often?"""

"""What does a running process tell its operator?"""

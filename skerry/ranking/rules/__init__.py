"""What makes one file rank above another?"""

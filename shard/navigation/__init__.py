"""What is in this folder or file, and where is this name defined and used?"""

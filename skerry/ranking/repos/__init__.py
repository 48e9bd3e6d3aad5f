"""What makes one repository rank above another?"""

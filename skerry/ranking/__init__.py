"""In what order do files and repositories come?"""

"""What do ripgrep's flags and the current folder mean for a search?"""

"""Why did a search find nothing, or not what was meant?"""

"""How fast is a server under load, and are its replies still right?"""

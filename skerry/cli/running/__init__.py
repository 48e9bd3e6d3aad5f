"""What does a long-running command need: logs, reloads, signals, child processes?"""

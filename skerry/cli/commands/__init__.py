"""What does each subcommand take, and do? Each is one module with a `command`."""

"""What can be asked of a process. Each question checks its arguments, chooses a method, and builds a result."""

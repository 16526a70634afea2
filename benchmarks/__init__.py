"""Speed and memory, side by side with peers: `make bench`, or one module at a time."""

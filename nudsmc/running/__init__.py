"""One run: its split temperature, replicas, precision and checkpoints."""

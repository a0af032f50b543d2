"""What a result means: diagnostics, missing physics, warnings and the verdict."""

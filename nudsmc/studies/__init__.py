"""Many runs: scans, and comparisons of the methods."""

"""Widths and sampled decays that several models share."""

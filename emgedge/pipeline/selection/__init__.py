"""Choosing columns and channels, from the training windows alone.

The selectors give indices in rising order. Their `groups` are repetitions, held out whole.
"""

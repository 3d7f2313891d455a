"""Choosing columns and channels, from the training windows alone.

The selectors are functions of (X, y, groups) that give indices in rising order. `groups` are the
repetitions, which are held out whole.
"""

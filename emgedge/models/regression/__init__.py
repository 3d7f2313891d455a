"""Regressors, which fit float layers that end in one value per continuous target."""

"""The live page: a server on loopback, and what it shows and does. The page is in templates/web."""

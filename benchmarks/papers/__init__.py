"""One module a paper. Its `reproduce(pictures, full)` yields tables and saves pictures.

Without `full`, a module runs fewer folds or people, and each table's note says which.
"""

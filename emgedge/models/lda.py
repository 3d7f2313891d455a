"""Linear discriminant analysis, which scikit-learn has."""

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis


def shrinkage_lda(shrinkage: float | None = None) -> LinearDiscriminantAnalysis:
    """LDA with a shrunk covariance; Ledoit and Wolf's rule says how far, unless it is given."""
    return LinearDiscriminantAnalysis(
        solver="lsqr", shrinkage="auto" if shrinkage is None else shrinkage
    )

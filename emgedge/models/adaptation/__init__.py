"""Fitting a model that was trained on other people to a new wearer.

Reading a model file imports this package, so it names only what needs no scikit-learn.
"""

from emgedge.models.adaptation.class_moments import ClassMoments, measure_moments

REFITTED = ("johnson", "llgmn", "lda", "logistic", "naive-bayes", "svm", "knn")
"""These are fitted anew, on windows into which the prior's class moments are blended."""
RELEARNT = ("mlp", "lstm", "rllgmn")
"""These go on learning from the prior's weights."""
ADAPTABLE = REFITTED + RELEARNT

__all__ = ["ADAPTABLE", "REFITTED", "RELEARNT", "ClassMoments", "measure_moments"]

"""scikit-learn's classifiers, and a Bayes net."""

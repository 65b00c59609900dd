"""What is assumed: the case, its series, wind models, typical days and the ambiguity set."""

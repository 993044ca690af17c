"""What every back end needs of a model: pruned trees, rounded leaves, feature types and warnings."""

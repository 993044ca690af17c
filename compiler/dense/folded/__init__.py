"""Plans a folded array, which answers a query in several turns with fewer memories."""

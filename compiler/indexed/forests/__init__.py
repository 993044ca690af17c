"""Plans and fills the indexes for models: walkers, pipelines, and units for symmetric trees."""

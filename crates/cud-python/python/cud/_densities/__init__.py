"""From each kind of model to a log-density on all of R^d."""

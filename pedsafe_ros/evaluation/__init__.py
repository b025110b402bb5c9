"""The simulator, trials, real drives, baselines and scores."""

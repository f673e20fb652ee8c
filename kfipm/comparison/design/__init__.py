"""The grid of an experiment: which contenders run on which problems."""

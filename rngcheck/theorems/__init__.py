"""The lectures' claims, each with an experiment that can refute it."""

"""The published figures of Alejo-Reyes et al. (2020) and the study that re-runs them."""

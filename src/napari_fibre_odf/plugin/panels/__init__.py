"""The passive views that make up the dock."""

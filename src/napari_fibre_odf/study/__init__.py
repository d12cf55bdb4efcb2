"""A study: many results in groups, their file, and their account in words and as a report."""

"""The drawing shared by the dock, exported figures and the docs.

Nothing here uses pyplot or mathtext: neither is safe off the main thread, and users' names
must stay plain text.
"""

"""What the dock knows and the user has set. No Qt."""

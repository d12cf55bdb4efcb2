"""An image as windows of grey, and which of its pixels are specimen. Internal."""

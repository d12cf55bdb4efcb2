"""An image or a volume as windows of grey, in memory or lazy. Internal."""

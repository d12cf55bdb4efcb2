"""From images, angles or histograms to a `Result`. Use it through the top-level package."""

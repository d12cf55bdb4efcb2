"""Images and their metadata, data bars, tables from other tools, and export. Internal."""

"""A Result as a page and as files, for the service and the command alike."""

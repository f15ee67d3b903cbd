"""Starts and supervises the embedded servers. It knows how to run the service, not what the service does."""

"""Bytes to typed records. Nothing here knows about analyses or the archive."""

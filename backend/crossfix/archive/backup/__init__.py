"""Backups: one zip archive with a manifest, each table as PostgreSQL's COPY text, and the stored files.

Unlike pg_dump's, such an archive can be read into any version of PostgreSQL, and holds no SQL to be run.
"""

"""The HTTP API under /api/v1/. docs/scripting.md describes it."""

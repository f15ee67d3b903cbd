"""Approximate coordinates to start an adjustment from. In here, a position in plan is north + i·east."""

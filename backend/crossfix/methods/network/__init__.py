"""Least-squares adjustment of survey networks in a local Cartesian frame. `adjust.adjust` is the way in."""

"""Sensors that each measure a vector along one axis: Kimura (1985), NAL TM-547, and what real installations add.

`axes` holds one unit vector a row, in two or three dimensions. `weights` holds one over each sensor's variance.
"""

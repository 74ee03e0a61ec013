"""An instance and its rules compiled into arrays, and what follows from those: bounds, scales, transforms."""

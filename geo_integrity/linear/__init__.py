"""Routes, chainage, calibration and interval overlay."""

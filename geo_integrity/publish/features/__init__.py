"""Any layer as pages of GeoJSON features. No file stays open between two calls."""

"""The VectorNav VN-100 attitude and rate sensor."""

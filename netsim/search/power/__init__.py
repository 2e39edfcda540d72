"""Search where powers have a range, or links have several receivers."""

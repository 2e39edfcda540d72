"""From a file to a table of cells, with its headings and numbers."""

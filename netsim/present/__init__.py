"""Results for people: as text, as figures and as a page."""

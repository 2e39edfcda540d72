"""What every result is: it gives its facts, tables, figures and stored form."""

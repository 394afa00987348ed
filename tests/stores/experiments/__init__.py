"""Each module puts one question to a real store and to quorumsim, and returns the rows of a table."""

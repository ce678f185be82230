"""From columns of text to one series of water temperatures: headings, readings, days, one_series."""

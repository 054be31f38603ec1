"""Files for papers and spreadsheets."""

"""Survey networks from spreadsheets or Gama's XML. `files.read_survey` is the way in."""

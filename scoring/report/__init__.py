"""The results section of a paper, as blocks that a web page and a Word file both show."""

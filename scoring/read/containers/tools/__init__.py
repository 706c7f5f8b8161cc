"""The files of sleep labs and annotation tools. A module lists a file's entries; `listing` does the rest."""

"""From files to predictions or truth.

`containers` turn bytes into tables and know nothing of what columns mean. A `reading` says what each
column of a table is. `formats` know a tool's own headings, `layouts` propose readings, `check` tests
one against the whole table, and `choose` takes the one that fits. So each layout works in each container.
"""

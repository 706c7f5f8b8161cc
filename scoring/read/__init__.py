"""From files to predictions or truth.

`containers` turn bytes into frames and know nothing of what columns mean. `layouts` turn frames
into vectors and event lists and know nothing of bytes. So each layout works in each container.
"""

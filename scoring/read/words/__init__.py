"""What people type: numbers, times, ranges, headings, and the names of recordings and classes."""

"""Text files. `forms` tells which form one has, and each of the others reads one form."""

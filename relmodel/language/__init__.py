"""Reading `.rel`: text to syntax tree, and syntax tree to checked definitions."""

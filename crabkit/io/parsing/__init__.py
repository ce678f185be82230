"""From bytes to named columns of text: sources, splitting (or formats), layout, assembly, in that order."""

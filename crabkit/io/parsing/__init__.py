"""From bytes to named columns of text: sources, then splitting or formats, then assembly."""

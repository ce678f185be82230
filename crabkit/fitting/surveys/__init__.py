"""Growth from surveys, whose catches mix year classes: by likelihood, and by ELEFAN."""

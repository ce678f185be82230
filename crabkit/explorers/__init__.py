"""Sliders and a picture. `explore` opens one; each file in `topics/` is one of the course's."""

"""The course's exercises. `ck.check("01.2", ...)` calls `exercise_2` in `lesson_01.py`."""

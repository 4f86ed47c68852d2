"""Value functions, their classes, and the exact arithmetic that everything else builds on."""

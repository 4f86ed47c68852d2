"""What a reduction makes of an instance, and how a user's is loaded and guarded."""

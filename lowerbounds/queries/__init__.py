"""How many value queries it takes to tell the hard XOS pair apart (section 6.1)."""

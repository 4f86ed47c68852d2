"""How many queries it takes to tell a pair of valuations apart, such as that of section 6.1."""

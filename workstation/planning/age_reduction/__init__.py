"""PM that takes some age off, with minimal repair in between (Cheng, Guo and Liu, 2009)."""

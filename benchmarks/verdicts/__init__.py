"""How often the verdict is `better` where it should not be, and where it should."""

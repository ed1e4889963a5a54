"""Code that the tests share. None of it uses the package's mathematics."""

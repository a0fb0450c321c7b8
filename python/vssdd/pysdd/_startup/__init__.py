"""The folder that `python -m vssdd.pysdd` puts on the path of the Python processes that a program starts."""

"""The recipes and labels of the shipped models, and the makers of the samples. None of it is in the wheel."""

"""A folder of pictures: find them, plan what each needs, and run it."""

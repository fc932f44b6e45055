"""Training the line model, which says whether a traced line is a crack."""
